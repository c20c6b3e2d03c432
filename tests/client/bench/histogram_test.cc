#include "client/bench/driver/histogram.h"

#include <gtest/gtest.h>

namespace roost::bench {
namespace {

using namespace std::chrono_literals;
using std::chrono::nanoseconds;

TEST(Histogram, ReportsZeroWhenEmpty) {
  const Histogram histogram;
  EXPECT_EQ(histogram.count(), 0);
  EXPECT_EQ(histogram.percentile(50), 0ns);
  EXPECT_EQ(histogram.max(), 0ns);
}

TEST(Histogram, IsExactForSmallValues) {
  Histogram histogram;
  for (int i = 1; i <= 200; ++i) histogram.record(nanoseconds(i));
  EXPECT_EQ(histogram.percentile(0), 1ns);
  EXPECT_EQ(histogram.percentile(50), 100ns);
  EXPECT_EQ(histogram.percentile(99), 198ns);
  EXPECT_EQ(histogram.percentile(100), 200ns);
}

TEST(Histogram, IsNeverLowAndUnderOnePercentHighAtEveryScale) {
  for (int bits = 1; bits < 63; ++bits) {
    const std::int64_t power = std::int64_t{1} << bits;
    for (const std::int64_t value : {power - 1, power, power + 1, power + power / 3}) {
      Histogram histogram;
      histogram.record(nanoseconds(value));
      histogram.record(nanoseconds::max());
      const std::int64_t excess = histogram.percentile(50).count() - value;
      EXPECT_GE(excess, 0) << value;
      EXPECT_LE(excess, value / 128) << value;
      EXPECT_EQ(histogram.percentile(100), nanoseconds::max());
    }
  }
}

TEST(Histogram, ShowsAnOutlierOnlyPastItsRank) {
  Histogram histogram;
  histogram.record(100ns, 999);
  histogram.record(1s);
  EXPECT_EQ(histogram.percentile(99.9), 100ns);
  EXPECT_EQ(histogram.percentile(99.91), 1s);
}

TEST(Histogram, MergesCountsAndMaxima) {
  Histogram fast;
  Histogram slow;
  fast.record(10ns, 3);
  slow.record(7ms);
  fast.merge(slow);
  EXPECT_EQ(fast.count(), 4);
  EXPECT_EQ(fast.percentile(75), 10ns);
  EXPECT_EQ(fast.percentile(76), 7ms);
  EXPECT_EQ(fast.max(), 7ms);
}

}  // namespace
}  // namespace roost::bench
