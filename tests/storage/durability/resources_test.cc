// Running out of disk or memory, and a disk that breaks.

#include "tests/storage/durability/workload.h"

namespace roost::storage {
namespace {

using Fault = SimulatedFolder::Fault;

class Resources : public testing::Test {
 protected:
  std::unique_ptr<Database> open_with(std::size_t max_memory) {
    Settings settings = test_settings(clock);
    settings.max_memory = max_memory;
    return std::move(*Database::open(settings, folder, Durability::kSync));
  }

  const std::shared_ptr<SimulatedFolder> folder = std::make_shared<SimulatedFolder>();
  const std::shared_ptr<ManualClock> clock = std::make_shared<ManualClock>();
};

TEST_F(Resources, AFullDiskRefusesWritesServesReadsAndRecovers) {
  const Opened opened(folder, clock);
  Driver driver(*opened.database);
  ASSERT_TRUE(opened.put("d", "k", "v"));
  folder->plan(Fault::kDiskFull, 0);
  const std::string large(kMiB, 'v');
  EXPECT_EQ(driver.run({Action::kPut, "d", "k", large}).refusal, Reason::kDiskFull);
  EXPECT_EQ(refusal(opened.database->checkpoint()), Reason::kDiskFull);
  EXPECT_TRUE(opened.database->disk_use().is_full);
  EXPECT_EQ(driver.get("d", "k"), "v");

  folder->heal();
  EXPECT_TRUE(opened.put("d", "k", large));
  EXPECT_FALSE(opened.database->disk_use().is_full);
  EXPECT_FALSE(opened.failed);
}

TEST_F(Resources, AServerStartsOnAFullDisk) {
  ASSERT_TRUE(Opened(folder, clock).put("d", "k", "v"));
  folder->plan(Fault::kDiskFull, 0);
  const Opened opened(folder, clock);
  ASSERT_FALSE(opened.refusal);
  EXPECT_EQ(Driver(*opened.database).get("d", "k"), "v");
}

TEST_F(Resources, AfterAFailedSyncNothingIsEverAcknowledged) {
  std::atomic<bool> armed = false;
  folder->before_write = [&](const std::string& /*name*/) {
    if (armed.exchange(false)) folder->plan(Fault::kError, 1);  // The call after this write.
  };
  const Opened opened(folder, clock);
  ASSERT_TRUE(opened.put("d", "k", "1"));
  armed = true;
  EXPECT_FALSE(opened.put("d", "k", "2"));
  EXPECT_TRUE(opened.failed);
  EXPECT_FALSE(opened.put("d", "other", "3"));
  EXPECT_FALSE(opened.database->checkpoint().ok());
}

TEST_F(Resources, ACheckpointReplacesTheOlderFiles) {
  const Opened opened(folder, clock);
  for (int round = 0; round < 50; ++round)
    ASSERT_TRUE(opened.put("d", "k", std::string(1000, 'v')));
  EXPECT_GT(opened.database->disk_use().log_bytes, 50'000);
  const std::uint64_t size = *opened.database->checkpoint();
  EXPECT_LT(size, 1300);
  EXPECT_EQ(opened.database->disk_use().log_bytes, 0);
  EXPECT_THAT(folder->files(),
              testing::ElementsAre(testing::Pair(checkpoint_name(2), testing::SizeIs(size)),
                                   testing::Key(log_name(2))));
}

TEST_F(Resources, AtTheMemoryLimitOnlyGrowthIsRefused) {
  constexpr std::size_t kLimit = 8 * kMiB;
  const std::string value(100, 'v');
  std::size_t keys = 0;
  {
    const auto database = open_with(kLimit);
    Driver driver(*database);
    driver.create("d");
    while (!driver.run({Action::kPut, "d", key_of(keys), value}).refusal) ++keys;
    EXPECT_LE(database->memory().used(), kLimit);
    EXPECT_GT(database->memory().used(), kLimit - (kLimit / 20));

    Fence fence;
    EXPECT_EQ(refusal(driver.transact({{Action::kPut, "d", "new", value + value}})),
              Reason::kOutOfMemory);
    EXPECT_EQ(refusal(database->load({"e"}, fence)), Reason::kOutOfMemory);
    driver.put("d", key_of(0), std::string(100, 'w'));
    must(database->checkpoint());

    for (std::size_t i = 0; i < keys / 10; ++i) driver.erase("d", key_of(i));
    database->tidy();
    driver.fill("d", 0, keys / 20, value);
  }
  const auto smaller = open_with(kLimit / 2);
  Driver driver(*smaller);
  EXPECT_EQ(driver.summary("d").count, keys - (keys / 10) + (keys / 20));
  EXPECT_EQ(driver.run({Action::kPut, "d", "new"}).refusal, Reason::kOutOfMemory);
  driver.erase("d", key_of(0));
}

}  // namespace
}  // namespace roost::storage
