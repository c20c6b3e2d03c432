// How numbers, bytes and tables are written and read.
#include <gtest/gtest.h>
#include <rapidcheck.h>

#include <limits>

#include "client/cli/failure.h"
#include "client/cli/json_object.h"
#include "client/cli/progress_line.h"
#include "client/cli/table.h"
#include "client/cli/units.h"

namespace roost::cli {
namespace {

using namespace std::chrono_literals;

TEST(Duration, AddsUpItsParts) {
  EXPECT_EQ(parse_duration("T", "250ms"), 250ms);
  EXPECT_EQ(parse_duration("T", "1.5s"), 1500ms);
  EXPECT_EQ(parse_duration("T", "2d1h30m"), 49h + 30min);
  EXPECT_EQ(format_duration(1h + 59'998ms), "1h59.998s");
}

TEST(Duration, NeedsAUnitAndASensibleSize) {
  for (const char* const text :
       {"", "30", "s", "1m30", "-1s", "0s", "0.1ms", "1 s", "1w", "1..2s", "1e3s", "9999999d"}) {
    EXPECT_THROW(parse_duration("T", text), UsageError) << text;
  }
}

TEST(Duration, IsReadBackExactly) {
  EXPECT_TRUE(rc::check([] {
    const std::chrono::milliseconds duration(*rc::gen::inRange<std::int64_t>(1, 1LL << 44));
    RC_ASSERT(parse_duration("T", format_duration(duration)) == duration);
  }));
}

TEST(Number, IsReadWhollyOrRefused) {
  EXPECT_EQ(parse_integer("N", "-9223372036854775808"), std::numeric_limits<std::int64_t>::min());
  EXPECT_EQ(parse_integer("N", "+010"), 10);
  for (const char* const text : {"", "+", "+-1", "1.5", "0x10", "1 ", "9223372036854775808"}) {
    EXPECT_THROW(parse_integer("N", text), UsageError) << text;
  }
  for (const char* const text : {"nan", "inf", "0,5"}) {
    EXPECT_THROW(parse_real("X", text), UsageError) << text;
  }
}

TEST(Number, IsWrittenForPeople) {
  EXPECT_EQ(format_count(999), "999");
  EXPECT_EQ(format_count(1'234'567, "row"), "1,234,567 rows");
  EXPECT_EQ(format_count(1, "row"), "1 row");
  EXPECT_EQ(format_bytes(1023), "1023 B");
  EXPECT_EQ(format_bytes(1536), "1.5 KiB");
  EXPECT_EQ(format_bytes(1024 * 1024 - 1), "1.0 MiB");
  EXPECT_EQ(format_bytes(std::numeric_limits<std::uint64_t>::max()), "16.0 EiB");
}

TEST(Time, IsWrittenInUtc) {
  EXPECT_EQ(format_time(std::chrono::sys_time(1'709'165'109'999ms)), "2024-02-29 00:05:09 UTC");
}

TEST(Progress, StaysWithinItsTotal) {
  EXPECT_EQ(format_progress({Activity::kFreezing, 999, 1000}), "freezing: 99% (999 of 1,000 keys)");
  EXPECT_EQ(format_progress({Activity::kConverting, 7, 5}), "converting: 100% (7 of 7 keys)");
  EXPECT_EQ(format_progress({Activity::kIndexing, 0, 0}), "indexing 0 keys");
}

TEST(JsonObject, StaysValidWhateverItHolds) {
  EXPECT_EQ(
      JsonObject()
          .bytes("key", "\xFF")
          .number("count", std::numeric_limits<std::uint64_t>::max())
          .object("probes", JsonObject()
                                .number("hit", 1.5)
                                .number("miss", std::numeric_limits<double>::infinity()))
          .str(),
      R"({"key_base64":"/w==","count":18446744073709551615,"probes":{"hit":1.5,"miss":null}})");
}

TEST(Table, AlignsEachColumn) {
  Table table({Table::Align::kLeft, Table::Align::kRight});
  table.add({"a", "100"});
  table.add({"long", "1"});
  table.add({"b"});
  EXPECT_EQ(table.str("> "), "> a     100\n> long    1\n> b\n");
}

}  // namespace
}  // namespace roost::cli
