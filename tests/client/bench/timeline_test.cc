#include "client/bench/driver/timeline.h"

#include <gtest/gtest.h>

namespace roost::bench {
namespace {

TEST(Timeline, KeepsEverySampleInItsPlaceAsItWidens) {
  Timeline timeline;
  for (int tick = 0; tick < 1000; ++tick) {
    Histogram latencies;
    latencies.record(std::chrono::nanoseconds(tick));
    timeline.add(tick * Timeline::kFinestWidth, latencies);
  }
  EXPECT_EQ(timeline.whole().count(), 1000);
  EXPECT_EQ(timeline.width(), 4 * Timeline::kFinestWidth);
  ASSERT_EQ(timeline.slices().size(), 250);
  for (std::size_t i = 0; i < 250; ++i) {
    EXPECT_EQ(timeline.slices()[i].count(), 4);
    EXPECT_EQ(timeline.slices()[i].max().count(), 4 * i + 3);
  }
}

}  // namespace
}  // namespace roost::bench
