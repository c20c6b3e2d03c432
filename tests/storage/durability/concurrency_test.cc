// Writers, checkpoints and backups at once, with the power cut at any moment. This also runs under
// ThreadSanitizer.

#include <thread>

#include "tests/storage/durability/workload.h"

namespace roost::storage {
namespace {

class BusyDisk : public testing::TestWithParam<Durability> {
 protected:
  static constexpr std::size_t kWriters = 3;
  using Counts = std::array<std::int64_t, kWriters>;

  BusyDisk() {
    driver.create("from");
    driver.create("to");
    EXPECT_TRUE(live.put("to", "ready", ""));
    must(live.database->checkpoint());
  }

  void transfer_until(const std::stop_token& stop, std::size_t writer) {
    const std::string key = key_of(writer);
    const std::array sides{
        Operation{.action = Action::kIncrement, .dictionary = "from", .key = key, .delta = -1},
        Operation{.action = Action::kIncrement, .dictionary = "to", .key = key}};
    while (!stop.stop_requested()) {
      Fence fence;
      Answers answers;
      must(live.database->transact({}, sides, answers, Allowance(), fence));
      must(live.database->await(fence));
      acknowledged[writer] = answers.all[1].number;
    }
  }

  Counts acknowledged_now() const { return {acknowledged[0], acknowledged[1], acknowledged[2]}; }

  void expect_whole(const SimulatedFolder::Files& files, const Counts& at_least) {
    const Opened opened(files, clock);
    ASSERT_FALSE(opened.refusal) << opened.refusal->message;
    Driver recovered(*opened.database);
    for (std::size_t writer = 0; writer < kWriters; ++writer) {
      const std::int64_t count = std::stoll(recovered.get("to", key_of(writer)).value_or("0"));
      EXPECT_GE(count, at_least[writer]);
      EXPECT_EQ(std::stoll(recovered.get("from", key_of(writer)).value_or("0")), -count);
    }
  }

  const std::shared_ptr<ManualClock> clock = std::make_shared<ManualClock>();
  const Opened live{std::make_shared<SimulatedFolder>(), clock, GetParam()};
  Driver driver{*live.database};
  std::array<std::atomic<std::int64_t>, kWriters> acknowledged{};
};

TEST_P(BusyDisk, EveryCutAndEveryBackupHasWholeTransactions) {
  std::array<std::jthread, kWriters> writers;
  for (std::size_t i = 0; i < kWriters; ++i) {
    writers[i] = std::jthread([&, i](const std::stop_token& stop) { transfer_until(stop, i); });
  }
  const std::jthread checkpointer([&](const std::stop_token& stop) {
    while (!stop.stop_requested()) must(live.database->checkpoint());
  });
  for (std::uint64_t round = 0; round < 30 || acknowledged[0] < 50; ++round) {
    const Counts before = acknowledged_now();
    expect_whole(live.folder->after_power_cut(round),
                 GetParam() == Durability::kSync ? before : Counts{});
    expect_whole(live.folder->files(), before);
    expect_whole(back_up_and_restore(*live.database), before);
  }
}

TEST(AsyncDurability, SyncsWithoutBeingAsked) {
  const auto clock = std::make_shared<ManualClock>();
  const Opened live(std::make_shared<SimulatedFolder>(), clock, Durability::kAsync);
  ASSERT_TRUE(live.put("d", "k", "v"));
  const auto is_on_disk = [&] {
    return state_of(*Opened(live.folder->after_power_cut(0), clock).database).size() == 2;
  };
  for (int tries = 0; tries < 3000 && !is_on_disk(); ++tries) std::this_thread::sleep_for(20ms);
  EXPECT_TRUE(is_on_disk());
}

INSTANTIATE_TEST_SUITE_P(, BusyDisk, testing::Values(Durability::kSync, Durability::kAsync));

}  // namespace
}  // namespace roost::storage
