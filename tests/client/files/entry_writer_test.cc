#include "client/files/entry_writer.h"

#include <gtest/gtest.h>

namespace roost::files {
namespace {

using namespace std::string_view_literals;

std::string row_of(std::string_view value, const WriteOptions& options) {
  std::string out;
  EntryWriter(options).append(out, "k", value);
  return out;
}

TEST(EntryWriter, JsonLinesKeepsEveryByteAndTheExpiry) {
  EntryWriter writer({});
  std::string out = writer.header();
  writer.append(out, "", "=é\"\n\0"sv);
  writer.append(out, "\xFF", "\xFE", 1234);
  EXPECT_EQ(out, R"({"key":"","value":"=é\"\n\u0000"})"
                 "\n"
                 R"({"key_base64":"/w==","value_base64":"/g==","expires_at_ms":1234})"
                 "\n");
  EXPECT_EQ(writer.writing().entries, 2);
  EXPECT_EQ(writer.writing().dropped_expiries + writer.writing().unreadable_entries, 0);
}

TEST(EntryWriter, QuotesOnlyWhatCouldBeSplit) {
  EXPECT_EQ(row_of(" a b ", {OutputFormat::kCsv}), "k, a b \n");
  EXPECT_EQ(row_of("a;=b", {OutputFormat::kCsv}), "k,\"a;=b\"\n");
  EXPECT_EQ(row_of("a,b;c", {OutputFormat::kTsv}), "k\ta,b;c\n");
  EXPECT_EQ(row_of("5\" disk", {OutputFormat::kTsv}), "k\t\"5\"\" disk\"\n");
}

TEST(EntryWriter, ProtectsFormulasUnlessExact) {
  for (const std::string cell : {"=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "-inf", "-.", "＝1"}) {
    EXPECT_EQ(row_of(cell, {OutputFormat::kCsv}), "k,'" + cell + '\n');
    EXPECT_EQ(row_of(cell, {.format = OutputFormat::kCsv, .exact = true}), "k," + cell + '\n');
  }
  EXPECT_EQ(row_of("\t=1", {OutputFormat::kTsv}), "k\t\"'\t=1\"\n");
  EXPECT_EQ(row_of("=A(1,2)", {OutputFormat::kCsv}), "k,\"'=A(1,2)\"\n");
}

TEST(EntryWriter, LeavesNumbersAndTextAlone) {
  for (const std::string cell : {"", "-5", "+1.5e3", "-.5", "a=b", "'quoted"}) {
    EXPECT_EQ(row_of(cell, {OutputFormat::kCsv}), "k," + cell + '\n');
  }
}

TEST(EntryWriter, CountsWhatATableChangesOrCannotHold) {
  EntryWriter writer({OutputFormat::kCsv});
  std::string out;
  writer.append(out, "=k", "=v", 1234);
  writer.append(out, " ", "v");
  writer.append(out, "k", "\0"sv);
  writer.append(out, "\xFF", "\xFF");
  EXPECT_EQ(out, "'=k,'=v\n ,v\nk,\0\n\xFF,\xFF\n"sv);
  EXPECT_EQ(writer.writing().protected_cells, 2);
  EXPECT_EQ(writer.writing().dropped_expiries, 1);
  EXPECT_EQ(writer.writing().unreadable_entries, 3);
}

}  // namespace
}  // namespace roost::files
