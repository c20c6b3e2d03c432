#include "client/bench/driver/pacer.h"

#include <gtest/gtest.h>

#include <vector>

namespace roost::bench {
namespace {

using std::chrono_literals::operator""ms;
using std::chrono_literals::operator""s;

constexpr Clock::time_point kStart(std::chrono::hours(1));

// Takes all that is available, and returns the milliseconds at which each was due.
std::vector<std::int64_t> take_all(Pacer& pacer, Clock::duration time) {
  std::vector<Step> steps(pacer.available(kStart + time));
  pacer.take(steps, kStart + time);
  std::vector<std::int64_t> due;
  due.reserve(steps.size());
  for (const Step& step : steps) due.push_back((step.due - kStart) / 1ms);
  return due;
}

TEST(Pacer, KeepsToItsScheduleThroughAStall) {
  Pacer pacer({.duration = 1s, .rate = 100}, 0, 1, kStart);
  EXPECT_EQ(take_all(pacer, 0ms), std::vector<std::int64_t>{0});
  EXPECT_EQ(pacer.available(kStart + 9ms), 0);
  EXPECT_EQ(pacer.next_time(), kStart + 10ms);
  EXPECT_EQ(take_all(pacer, 45ms), (std::vector<std::int64_t>{10, 20, 30, 40}));
  EXPECT_EQ(take_all(pacer, 995ms).size(), 95);
  EXPECT_FALSE(pacer.finished(kStart + 995ms));
  EXPECT_TRUE(pacer.finished(kStart + 1s));
}

TEST(Pacer, HasThreadsTakeTurns) {
  const Plan plan{.operations = 7, .rate = 100};
  Pacer first(plan, 0, 3, kStart);
  Pacer last(plan, 2, 3, kStart);
  EXPECT_EQ(last.available(kStart + 19ms), 0);
  EXPECT_EQ(take_all(first, 1s), (std::vector<std::int64_t>{0, 30, 60}));
  EXPECT_EQ(take_all(last, 1s), (std::vector<std::int64_t>{20, 50}));
}

TEST(Pacer, GivesABacklogAsLongAgain) {
  Pacer pacer({.duration = 2s, .rate = 100}, 0, 1, kStart);
  take_all(pacer, 5ms);
  EXPECT_EQ(pacer.available(kStart + 3999ms), 199);
  EXPECT_FALSE(pacer.finished(kStart + 3999ms));
  EXPECT_EQ(pacer.available(kStart + 4s), 0);
  EXPECT_TRUE(pacer.finished(kStart + 4s));
  EXPECT_EQ(pacer.unsent(), 199);
}

TEST(Pacer, WithoutARateEndsAtEitherLimit) {
  Pacer pacer({.duration = 1s, .operations = 2}, 0, 1, kStart);
  EXPECT_TRUE(pacer.finished(kStart + 1s));
  EXPECT_FALSE(pacer.finished(kStart + 5ms));
  EXPECT_EQ(take_all(pacer, 5ms), (std::vector<std::int64_t>{5, 5}));
  EXPECT_TRUE(pacer.finished(kStart + 5ms));
}

}  // namespace
}  // namespace roost::bench
