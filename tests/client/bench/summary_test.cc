#include "client/bench/reports/summary.h"

#include <gmock/gmock.h>

namespace roost::bench {
namespace {

TEST(Summary, WarnsOnlyWhenAThreadHardlyWaited) {
  Measurement measurement{.elapsed = std::chrono::seconds(1),
                          .busy = std::chrono::milliseconds(850)};
  EXPECT_THAT(warnings({}, measurement), testing::IsEmpty());
  measurement.busy = std::chrono::milliseconds(970);
  EXPECT_THAT(warnings({}, measurement), testing::ElementsAre(testing::HasSubstr("busy 97%")));
}

TEST(Summary, ChangesUnitBeforeALatencyRoundsToFourDigits) {
  EXPECT_EQ(format_latency(std::chrono::nanoseconds(87'540)), "87.5 us");
  EXPECT_EQ(format_latency(std::chrono::nanoseconds(999'600)), "1 ms");
  EXPECT_EQ(format_latency(std::chrono::microseconds(999'600)), "1 s");
  EXPECT_EQ(format_latency(std::chrono::hours(1)), "3600 s");
}

}  // namespace
}  // namespace roost::bench
