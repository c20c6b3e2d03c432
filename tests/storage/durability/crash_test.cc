// Faults at the nth call to the file system, for every n.

#include "tests/storage/durability/workload.h"

namespace roost::storage {
namespace {

using Fault = SimulatedFolder::Fault;
using testing::HasSubstr;

// Returns what is wrong with recovering from these files, or nothing.
std::string judge(const Workload& workload, const std::shared_ptr<SimulatedFolder>& folder,
                  std::size_t earliest) {
  const Opened first(folder, workload.clock);
  if (first.refusal) return first.refusal->message;
  const State shown = state_of(*first.database);
  if (!workload.passed_through(shown, earliest)) return "the state is lost, stale or torn";

  const auto cut_again = [&](const std::string& loss) {
    const Opened again(folder->after_power_cut(1), workload.clock);
    if (again.refusal) return again.refusal->message;
    return state_of(*again.database) == state_of(*first.database) ? "" : loss;
  };
  std::string fault = cut_again("what recovery showed was lost");
  if (!fault.empty()) return fault;
  return first.put("later", "k", "v") ? cut_again("a later write was lost") : "it takes no writes";
}

struct Trial {
  Durability durability = Durability::kSync;
  Fault fault = Fault::kHalt;
  std::size_t bulk_bytes = 100;
  std::uint64_t cuts = 3;
  std::function<bool(const std::string&)> ignores_sync = [](const auto&) { return false; };
  Story story = Story::kHashes;
};

// Returns the first violation, or nothing.
std::string fail_every_call(const Trial& trial) {
  for (std::size_t call = 0;; ++call) {
    Workload workload(trial.durability, trial.bulk_bytes, trial.story);
    workload.folder->ignores_sync = trial.ignores_sync;
    workload.folder->plan(trial.fault, call);
    workload.run();

    const bool is_sync = trial.durability == Durability::kSync;
    const std::size_t on_disk =
        std::max(workload.checkpointed, is_sync ? workload.acknowledged : 0);
    for (std::uint64_t seed = call * trial.cuts; seed < (call + 1) * trial.cuts; ++seed) {
      const auto cut = std::make_shared<SimulatedFolder>(workload.folder->after_power_cut(seed));
      if (const std::string fault = judge(workload, cut, on_disk); !fault.empty()) {
        return fmt::format("call {}, power cut {}: {}", call, seed, fault);
      }
    }
    // The cache outlives a killed process, except for what a failed sync has dropped from it.
    if (trial.fault != Fault::kError) {
      workload.folder->heal();
      const std::string fault = judge(workload, workload.folder, workload.acknowledged);
      if (!fault.empty()) return fmt::format("call {}, killed: {}", call, fault);
    }
    if (!workload.struck) return call > 50 ? "" : "the workload hardly touched the disk";
  }
}

using Crash = testing::TestWithParam<Durability>;

TEST_P(Crash, NothingAcknowledgedIsLostWheneverThePowerOrTheProcessGoes) {
  EXPECT_EQ(fail_every_call({.durability = GetParam(), .cuts = 6}), "");
}

TEST_P(Crash, NothingAcknowledgedIsLostWhicheverCallFails) {
  EXPECT_EQ(fail_every_call({GetParam(), Fault::kError}), "");
}

TEST_P(Crash, NothingAcknowledgedIsLostWheneverTheDiskFills) {
  EXPECT_EQ(fail_every_call({.durability = GetParam(), .fault = Fault::kDiskFull, .cuts = 1}), "");
}

TEST_P(Crash, SplitsJoinsVersionsAndConversionsAreWholeOrAbsentWhateverFails) {
  for (const Fault fault : {Fault::kHalt, Fault::kError, Fault::kDiskFull}) {
    EXPECT_EQ(fail_every_call(
                  {.durability = GetParam(), .fault = fault, .cuts = 2, .story = Story::kEngines}),
              "");
  }
}

TEST_P(Crash, UnionsNamesAndDeparturesAreWholeOrAbsentWhateverFails) {
  for (const Fault fault : {Fault::kHalt, Fault::kError, Fault::kDiskFull}) {
    const std::size_t bulk_bytes = fault == Fault::kHalt ? kUsualFrameBytes : 100;
    EXPECT_EQ(fail_every_call({.durability = GetParam(),
                               .fault = fault,
                               .bulk_bytes = bulk_bytes,
                               .cuts = 1,
                               .story = Story::kForests}),
              "");
  }
}

INSTANTIATE_TEST_SUITE_P(, Crash, testing::Values(Durability::kSync, Durability::kAsync));

TEST(Checkpoint, ThatSawHalfATransactionIsMadeWholeByTheLog) {
  EXPECT_EQ(fail_every_call(
                {.durability = Durability::kAsync, .bulk_bytes = kUsualFrameBytes, .cuts = 1}),
            "");
}

TEST(CrashTrial, FailsWhenAnyKindOfSyncIsRemoved) {
  const auto without = [](bool (*ignores)(const std::string&)) {
    return fail_every_call({.ignores_sync = ignores});
  };
  EXPECT_THAT(without([](const std::string& name) { return name.empty(); }), HasSubstr("call"));
  EXPECT_THAT(without([](const std::string& name) { return name.starts_with("checkpoint"); }),
              HasSubstr("checkpoint-"));
  EXPECT_THAT(without([](const std::string& name) {
                return name.starts_with("log") && name.ends_with("draft");
              }),
              HasSubstr("log-"));
  EXPECT_THAT(without([](const std::string& name) {
                return name.starts_with("log") && !name.ends_with("draft");
              }),
              HasSubstr("lost"));
  const auto is_snapshot = [](const std::string& name) { return name.starts_with("snapshot"); };
  EXPECT_THAT(fail_every_call({.ignores_sync = is_snapshot, .story = Story::kEngines}),
              HasSubstr("lost"));
}

TEST(Recovery, SurvivesAPowerCutAtEachOfItsOwnCalls) {
  for (std::size_t first_cut = 20; first_cut < 100; first_cut += 9) {
    Workload workload(Durability::kAsync, 100);
    workload.folder->plan(Fault::kHalt, first_cut);
    workload.run();
    const SimulatedFolder::Files torn = workload.folder->after_power_cut(2);
    for (std::size_t call = 0;; ++call) {
      const auto folder = std::make_shared<SimulatedFolder>(torn);
      folder->plan(Fault::kHalt, call);
      const bool recovered = !Opened(folder, workload.clock).refusal;
      const auto cut = std::make_shared<SimulatedFolder>(folder->after_power_cut(call));
      ASSERT_EQ(judge(workload, cut, workload.checkpointed), "") << first_cut << ", " << call;
      if (recovered) break;
    }
  }
}

}  // namespace
}  // namespace roost::storage
