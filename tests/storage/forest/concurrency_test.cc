// Clients of one forest, with checkpoints, listings and the janitor. This also runs under
// ThreadSanitizer.

#include <thread>

#include "tests/storage/durability/workload.h"
#include "tests/storage/forest/forest_driver.h"

namespace roost::storage {
namespace {

class BusyForest : public testing::Test {
 protected:
  static constexpr std::size_t kClients = 3;

  BusyForest() { ForestDriver(database, "f").create(); }

  // Runs `client` on several threads, amid all the other work that reads a forest.
  void run_clients(const std::function<void(ForestDriver&, std::size_t)>& client) {
    const std::jthread checkpointer([&](const std::stop_token& stop) {
      while (!stop.stop_requested()) must(database.checkpoint());
    });
    const std::jthread reader([&](const std::stop_token& stop) {
      ForestDriver forest(database, "f");
      while (!stop.stop_requested()) {
        database.tidy();
        const Result<SetPage> page = forest.set_page({"", 5});
        EXPECT_TRUE(std::ranges::is_sorted(page->sets, std::greater(), &OwnedSet::size));
        std::vector<std::string> members;
        const auto listed = forest.member_page({"hub"}, {}, members);
        EXPECT_TRUE(listed.ok() || listed.error().reason == Reason::kStalePageToken);
        std::this_thread::yield();
      }
    });
    std::array<std::jthread, kClients> clients;
    for (std::size_t i = 0; i < kClients; ++i) {
      clients[i] = std::jthread([&, i] {
        ForestDriver forest(database, "f");
        client(forest, i);
        must(database.await(forest.fence));
      });
    }
  }

  void expect_same_after_a_power_cut() {
    const Opened again(live.folder->after_power_cut(1), clock);
    ASSERT_FALSE(again.refusal) << again.refusal->message;
    EXPECT_TRUE(state_of(*again.database) == state_of(database));
  }

  const std::shared_ptr<ManualClock> clock = std::make_shared<ManualClock>();
  Opened live{SimulatedFolder::Files(), clock};
  Database& database = *live.database;
};

TEST_F(BusyForest, EachMergeAndEachAdditionIsReportedToOneClient) {
  std::atomic<std::uint64_t> merges = 0;
  std::atomic<std::uint64_t> additions = 0;
  run_clients([&](ForestDriver& forest, std::size_t client) {
    SplitMix random(client);
    for (int i = 0; i < 4000; ++i) {
      const ForestAnswer answer = forest.unite(key_of(random() % 8000), key_of(random() % 8000));
      merges += answer.holds ? 1 : 0;
      additions += answer.added;
    }
  });
  ForestDriver forest(database, "f");
  EXPECT_EQ(forest.summary().count, additions);
  EXPECT_EQ(forest.stats().sets, additions - merges);
  expect_same_after_a_power_cut();
}

TEST_F(BusyForest, AClientSeesItsOwnElementsJoinAndLeaveASharedSet) {
  run_clients([&](ForestDriver& forest, std::size_t client) {
    SplitMix random(client);
    for (int i = 0; i < 2000; ++i) {
      const std::string own = key_of((1000 * client) + (random() % 200));
      const bool joins = random() % 2 == 0;
      if (joins) {
        forest.unite(own, "hub", i % 50 == 0 ? std::optional<std::string_view>(own) : std::nullopt);
      } else {
        i % 2 == 0 ? forest.detach(own) : forest.erase(own);
      }
      ASSERT_EQ(forest.run({ForestOperation::kConnected, {own}, {"hub"}}).holds, joins);
    }
  });
  expect_same_after_a_power_cut();
}

}  // namespace
}  // namespace roost::storage
