// Splits and joins while others write and read. This also runs under ThreadSanitizer.

#include <random>
#include <thread>

#include "tests/storage/treap/treap_driver.h"

namespace roost::storage {
namespace {

class TreapConcurrency : public TreapTest {
 protected:
  static constexpr std::size_t kCounters = 64;

  // Runs `work(thread)` on three threads, while one more repeats `meanwhile` and another tidies.
  void race(auto work, auto meanwhile) {
    const auto repeat = [](auto step) {
      return std::jthread([step](const std::stop_token& stop) {
        do {
          step();
        } while (!stop.stop_requested());
      });
    };
    const std::jthread other = repeat(meanwhile);
    const std::jthread janitor = repeat([&] {
      clock->advance(1ms);
      database.tidy();
    });
    std::array<std::jthread, 3> threads;
    for (std::size_t i = 0; i < threads.size(); ++i) threads[i] = std::jthread(work, i);
  }
};

TEST_F(TreapConcurrency, NoAcknowledgedWriteIsLostToASplitOrAJoin) {
  create_treap("left");
  fill("left", 0, kCounters, "0");
  std::array<std::atomic<int>, kCounters> applied{};
  std::mt19937 cuts(1);
  race(
      [&](std::size_t thread) {
        std::mt19937 random(thread);
        for (int round = 0; round < 3000; ++round) {
          const std::size_t counter = random() % kCounters;
          const std::string key = key_of(counter);
          // The condition keeps a write off the side that does not hold its key.
          const Operation increment{Action::kIncrement,
                                    round % 2 == 0 ? "left" : "right",
                                    key,
                                    {},
                                    {Condition::kPresent}};
          if (thread == 0) {
            const Result<Verdict> verdict = transact({increment});
            applied[counter] += verdict.ok() && verdict->kind == Verdict::kApplied ? 1 : 0;
          } else {
            for (const Answer& answer : run(std::array{increment, increment})) {
              applied[counter] += answer.applied ? 1 : 0;
            }
          }
        }
      },
      [&] {
        must(split("left", key_of(cuts() % kCounters), "right"));
        std::this_thread::yield();
        must(join("left", "right"));
      });
  EXPECT_EQ(count_range("left"), kCounters);
  for (std::size_t i = 0; i < kCounters; ++i) {
    EXPECT_EQ(get("left", key_of(i)), std::to_string(applied[i]));
  }
}

// The janitor meanwhile purges, frees deleted ranges and moves nodes between slabs.
TEST_F(TreapConcurrency, ReadersSeeARangeDeletionOrASplitWholeOrNotAtAll) {
  constexpr std::size_t kBlock = 300;
  create_treap("t");
  fill("t", 0, kBlock);
  Keys passing;
  std::vector<Operation> refill;
  for (std::size_t i = 0; i < kBlock; ++i) passing.push_back(key_of(kBlock + i));
  for (const std::string& key : passing) refill.push_back({Action::kPut, "t", key, "value"});
  race(
      [&](std::size_t thread) {
        for (int round = 0; round < 300; ++round) {
          put("t", fmt::format("brief:{}:{}", thread, round), "v", {Expiry::kAfter, 2});
          const Bounds numbered{.prefix = "key:"};
          EXPECT_THAT((std::array{count_range("t", numbered), range("t", numbered).size()}),
                      testing::Each(testing::AnyOf(kBlock, 2 * kBlock)));
        }
      },
      [&] {
        must(transact(refill));
        must(split("t", key_of(kBlock - 1), "u"));
        must(join("t", "u"));
        EXPECT_EQ(delete_range("t", {passing.front()}), kBlock);
      });
}

}  // namespace
}  // namespace roost::storage
