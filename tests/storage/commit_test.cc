// The shape of a write: what reaches the log, and what each result must wait for.

#include "tests/storage/harness.h"

namespace roost::storage {
namespace {

// Commits nothing, and remembers the kinds of effect in each change.
class RecordingLog final : public Log {
 public:
  Sequence committed() const override { return {}; }
  void when_committed(Sequence /*sequence*/, std::function<void()> /*then*/) override {}
  Status await(Sequence /*sequence*/) override {
    if (on_await) on_await();
    return {};
  }
  Sequence last() const { return Sequence{changes.size()}; }

  std::vector<std::vector<Effect::Kind>> changes;
  std::string last_value;
  std::size_t reserved = 0;
  bool full = false;
  std::function<void()> on_await;

 private:
  Status reserve(std::size_t bytes) override {
    if (full) return Error{Reason::kDiskFull, "full"};
    reserved += bytes;
    return {};
  }
  void release(std::size_t bytes) noexcept override { reserved -= bytes; }
  Sequence append(Change change, std::size_t bytes) noexcept override {
    reserved -= bytes;
    changes.emplace_back();
    for (const Effect& effect : change) changes.back().push_back(effect.kind);
    last_value = change.back().entry.value;
    return last();
  }
};

class Commits : public testing::Test {
 protected:
  Commits() { driver.create("d"); }
  ~Commits() override { EXPECT_EQ(log->reserved, 0); }

  Sequence fence_of(const Operation& operation) {
    Fence fence;
    Answers answers;
    database.execute({&operation, 1}, answers, Allowance(), fence);
    return fence.sequence();
  }

  const std::shared_ptr<ManualClock> clock = std::make_shared<ManualClock>();
  RecordingLog* const log = new RecordingLog;
  Database database{test_settings(clock), std::unique_ptr<Log>(log)};
  Driver driver{database};
};

TEST_F(Commits, EveryResultWaitsForWhatItSaw) {
  EXPECT_EQ(fence_of({Action::kPut, "d", "k", "text"}), Sequence{2});
  EXPECT_EQ(fence_of({Action::kGet, "d", "k"}), Sequence{2});
  EXPECT_EQ(fence_of({Action::kIncrement, "d", "k"}), Sequence{2}) << "a refusal shows the value";
  EXPECT_EQ(fence_of({Action::kGet, "d", "other"}), Sequence{1}) << "another part is not held up";
  EXPECT_EQ(fence_of({Action::kDelete, "d", "k"}), Sequence{3});
  EXPECT_EQ(fence_of({Action::kGet, "d", "k"}), Sequence{3}) << "a miss shows the delete";

  Fence scan;
  Fence stats;
  Fence check;
  Answers answers;
  must(database.scan("d", "", {}, [](const Entry& /*entry*/) {}, scan));
  must(database.stats("d", false, stats));
  must(database.transact(std::array{Check{"d", "k", {Condition::kPresent}}}, {}, answers,
                         Allowance(), check));
  for (const Fence& fence : {scan, stats, check}) EXPECT_EQ(fence.sequence(), Sequence{3});

  Fence drop;
  must(database.drop("d", drop));
  EXPECT_FALSE(database.is_committed(drop));
  EXPECT_EQ(fence_of({Action::kGet, "d", "k"}), Sequence{4}) << "a missing name shows the drop";
}

TEST_F(Commits, TheLogHoldsEffectsAndATransactionIsOneChange) {
  driver.put("d", "n", "41", {Expiry::kAfter, 5});
  driver.run({Action::kIncrement, "d", "n"});
  EXPECT_EQ(log->last_value, "42");

  const Sequence before = log->last();
  driver.run({Action::kPut, "d", "n", "", {Condition::kAbsent}});
  driver.erase("d", "absent");
  EXPECT_EQ(log->last(), before);

  must(driver.transact({{Action::kPut, "d", "a"}, {Action::kPut, "d", "b"}}));
  EXPECT_EQ(log->changes.back(), (std::vector{Effect::kStore, Effect::kStore}));
  clock->advance(5ms);
  database.tidy();
  EXPECT_EQ(log->changes.back(), std::vector{Effect::kErase});
}

TEST_F(Commits, ChangingAnExpiryLogsNoValueAndCountsAsReadingIt) {
  driver.put("d", "large", std::string(kMiB, 'v'));
  const std::vector<Operation> touches(
      100, {Action::kExpire, "d", "large", "", {}, {Expiry::kAfter, 9}});
  Fence fence;
  Answers answers;
  EXPECT_EQ(database.execute(touches, answers, Allowance(4 * kMiB), fence), 3);
  EXPECT_EQ(log->changes.back(), std::vector{Effect::kExpire});
  EXPECT_EQ(log->last_value, "");
}

TEST_F(Commits, AFullLogRefusesEveryChangeAndNothingHappens) {
  driver.put("d", "k", "v");
  driver.put("d", "expiring", "v", {Expiry::kAfter, 1});
  clock->advance(1ms);
  log->full = true;

  Fence fence;
  EXPECT_TRUE(driver.run({Action::kPut, "d", "k", "w"}).refusal);
  EXPECT_TRUE(driver.run({Action::kDelete, "d", "k"}).refusal);
  EXPECT_FALSE(driver.transact({{Action::kPut, "d", "new"}, {Action::kDelete, "d", "k"}}).ok());
  EXPECT_FALSE(database.create("e", {}, false, fence).ok());
  EXPECT_FALSE(database.rename("d", "e", fence).ok());
  EXPECT_FALSE(database.drop("d", fence).ok());
  database.tidy();
  EXPECT_EQ(driver.contents("d"), (Contents{{"k", "v"}}));
  EXPECT_EQ(driver.summary("d").count, 2);

  log->full = false;
  database.tidy();
  EXPECT_EQ(driver.summary("d").count, 1);
}

TEST_F(Commits, OthersAreAnsweredWhileAFloodOfExpiredKeysIsReclaimed) {
  constexpr std::size_t kKeys = 10'000;
  const std::string padding(1000, 'k');  // So that the janitor must wait for the log midway.
  for (std::size_t i = 0; i < kKeys; ++i) {
    driver.put("d", key_of(i) + padding, "", {Expiry::kAfter, 1});
  }
  clock->advance(1ms);

  // A summary takes every latch, so it would hang if the janitor held one.
  std::vector<std::uint64_t> counts;
  log->on_await = [&] { counts.push_back(driver.summary("d").count); };
  database.tidy();
  log->on_await = nullptr;
  EXPECT_THAT(counts, testing::Contains(testing::AllOf(testing::Gt(0), testing::Lt(kKeys))));
  EXPECT_EQ(driver.summary("d").count, 0);
}

}  // namespace
}  // namespace roost::storage
