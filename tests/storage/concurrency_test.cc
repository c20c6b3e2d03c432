// Several threads on one database. These also run under ThreadSanitizer.

#include <random>
#include <thread>

#include "tests/storage/harness.h"

namespace roost::storage {
namespace {

constexpr std::size_t kThreads = 4;

class Concurrency : public EngineTest {
 protected:
  // Runs `work(thread)` on each thread, while another repeats `meanwhile` and tidies.
  void race(auto work, auto meanwhile) {
    const std::jthread other([&](const std::stop_token& stop) {
      do {
        meanwhile();
        clock->advance(1ms);
        database.tidy();
      } while (!stop.stop_requested());
    });
    std::array<std::jthread, kThreads> threads;
    for (std::size_t i = 0; i < kThreads; ++i) threads[i] = std::jthread(work, i);
  }
};

TEST_P(Concurrency, IncrementsAddUpWhileSegmentsAreRebuilt) {
  constexpr std::size_t kRounds = 1500;
  race(
      [&](std::size_t thread) {
        for (std::size_t round = 0; round < kRounds; ++round) {
          const std::string counter = key_of(round % 3);
          const std::string passing = fmt::format("{}:{}", thread, round);
          run(std::vector<Operation>{{Action::kIncrement, "d", counter},
                                     {Action::kPut, "d", passing, "v", {}, {Expiry::kAfter, 2}},
                                     {Action::kIncrement, "d", counter}});
        }
      },
      [&] {
        Fence own;
        must(patiently([&] { return database.stats("d", /*with_details=*/true, own); }));
      });
  for (std::size_t i = 0; i < 3; ++i) {
    EXPECT_EQ(get("d", key_of(i)), std::to_string(kThreads * kRounds * 2 / 3));
  }
}

TEST_P(Concurrency, TransfersAcrossDictionariesAlwaysAddUp) {
  create("e", choices_for(GetParam()));
  std::vector<std::string> accounts;
  accounts.reserve(16);
  std::vector<Operation> audit;
  for (std::size_t i = 0; i < 16; ++i) {
    audit.push_back({Action::kGet, i % 2 == 0 ? "d" : "e", accounts.emplace_back(key_of(i))});
    put(audit.back().dictionary, accounts.back(), "100");
  }
  const auto expect_total = [&] {
    Fence own;
    Answers balances;
    must(database.transact({}, audit, balances, Allowance(), own));
    std::int64_t total = 0;
    for (const Answer& balance : balances.all) total += std::stoll(balance.value);
    EXPECT_EQ(total, 1600);
  };
  race(
      [&](std::size_t thread) {
        std::mt19937 random(thread);
        for (int round = 0; round < 1500; ++round) {
          std::vector<Operation> transfer{audit[random() % 16], audit[random() % 16]};
          for (Operation& side : transfer) side.action = Action::kIncrement;
          transfer[0].delta = static_cast<std::int64_t>(random() % 500);
          transfer[1].delta = -transfer[0].delta;
          EXPECT_EQ(transact(transfer)->kind, Verdict::kApplied);
        }
      },
      expect_total);
  expect_total();
}

TEST_P(Concurrency, OthersSeeABatchsWritesInOrder) {
  std::vector<std::string> keys;
  keys.reserve(40);
  std::vector<Operation> forwards;
  std::vector<Operation> backwards;
  for (std::size_t i = 0; i < 40; ++i) {
    forwards.push_back({Action::kIncrement, "d", keys.emplace_back(key_of(i))});
    backwards.insert(
        backwards.begin(),
        {.action = Action::kIncrement, .dictionary = "d", .key = keys.back(), .delta = 0});
  }
  race(
      [&](std::size_t thread) {
        for (int round = 0; round < 300; ++round) {
          const std::vector<Answer> seen = run(thread % 2 == 0 ? forwards : backwards);
          if (thread % 2 == 0) continue;
          EXPECT_TRUE(std::ranges::is_sorted(seen, {}, &Answer::number));
        }
      },
      [] {});
}

TEST_P(Concurrency, NoAcknowledgedWriteIsLostToARename) {
  std::atomic<std::int64_t> applied = 0;
  std::string name = "d";
  race(
      [&](std::size_t thread) {
        for (int round = 0; round < 2000; ++round) {
          const Operation increment{Action::kIncrement, round % 2 == 0 ? "d" : "e", "n"};
          applied += thread % 2 == 0 ? run(increment).applied : transact({increment}).ok();
        }
      },
      [&] {
        Fence own;
        const std::string old = std::exchange(name, name == "d" ? "e" : "d");
        must(database.rename(old, name, own));
      });
  EXPECT_EQ(get(name, "n"), std::to_string(applied));
}

TEST_P(Concurrency, ReadersSeeTheOldContentsOrTheNewDuringReplacement) {
  put("d", "a", "0");
  put("d", "b", "0");
  int version = 0;
  race(
      [&](std::size_t /*thread*/) {
        const std::vector<Operation> both{{Action::kGet, "d", "a"}, {Action::kGet, "d", "b"}};
        for (int round = 0; round < 1000; ++round) {
          Fence own;
          Answers seen;
          must(database.transact({}, both, seen, Allowance(), own));
          EXPECT_TRUE(seen.all[0].found && seen.all[0] == seen.all[1]);
        }
      },
      [&] {
        Fence own;
        const std::string value = std::to_string(++version);
        const auto load = database.load({.name = "d", .replace = true}, own);
        must((*load)->add(std::vector<LoadEntry>{{"a", value}, {"b", value}}, own));
        must((*load)->commit(own));
      });
}

TEST(Janitor, ReclaimsExpiredKeysWithoutBeingAsked) {
  const auto clock = std::make_shared<ManualClock>();
  Database database({.clock = clock});
  Driver driver(database);
  driver.create("d");
  driver.fill("d", 0, 1000, "v", {Expiry::kAfter, 1});
  clock->advance(1ms);
  for (int tries = 0; tries < 6000 && driver.summary("d").count > 0; ++tries) {
    std::this_thread::sleep_for(10ms);
  }
  EXPECT_EQ(driver.summary("d").count, 0);
}

INSTANTIATE_TEST_SUITE_P(, Concurrency, testing::ValuesIn(every_engine()), configuration_name);

}  // namespace
}  // namespace roost::storage
