#include "client/files/entry_reader.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "client/files/limits.h"
#include "tests/client/files/read_text.h"

namespace roost::files {
namespace {

using testing::HasSubstr;
using testing::StartsWith;

Entries csv(std::string_view text, const Flags& flags = {}) {
  return read_text("a.csv", text, flags).entries;
}

std::string warnings(std::string_view path, std::string_view text, const Flags& flags = {}) {
  return read_text(path, text, flags).warnings;
}

TEST(Lines, EachLineIsAKeyWhateverEndsIt) {
  const Contents contents = read_text("words", "\uFEFFa\r\n\"b\rc \n\n \t\nZürich");
  EXPECT_EQ(contents.entries,
            (Entries{{"a", "", 1}, {"\"b", "", 2}, {"c ", "", 3}, {"Zürich", "", 6}}));
  EXPECT_EQ(contents.reading.rows, 4U);
  EXPECT_EQ(contents.reading.blank_rows, 2U);
}

TEST(Lines, WarnOfATableUnlessTheFormatWasGiven) {
  EXPECT_THAT(warnings("a.txt", "Title\na;b\n1;2\n"), HasSubstr("table separated by semicolons"));
  EXPECT_EQ(warnings("a.txt", "a;b\n1;2\n", {.format = Format::kLines}), "");
  EXPECT_EQ(warnings("a.txt", "one\ntwo, three\nfour\n"), "");
}

TEST(Lines, HaveNoColumns) {
  EXPECT_THAT(outcome("a.txt", "a,b\n", {.key = "a"}), HasSubstr("Pass --format csv"));
}

TEST(Format, FollowsTheFlagAndThenTheExtension) {
  EXPECT_EQ(read_text("A.CSV", "k\n").format, Format::kCsv);
  EXPECT_EQ(read_text("a.tsv", "k\n").format, Format::kTsv);
  EXPECT_EQ(read_text("-", "\uFEFF {\"k\": 1}\n").format, Format::kJsonLines);
  EXPECT_EQ(read_text("-", "{3F2504E0}\n").format, Format::kLines);
  EXPECT_EQ(read_text("a.csv.txt", "k\n").format, Format::kLines);
  EXPECT_EQ(read_text("a.csv", "k\n", {.format = Format::kTsv}).format, Format::kTsv);
  EXPECT_EQ(read_text("a.json", R"({"a":1})", {.format = Format::kLines}).entries,
            (Entries{{R"({"a":1})", "", 1}}));
}

TEST(Table, KeepsFieldsExactlyAsWritten) {
  EXPECT_EQ(
      csv("k,v\n007,1e5\nNA, a \n\"1,5\",\"say \"\"hi\"\"\"\n5\" disk,\n"),
      (Entries{
          {"007", "1e5", 2}, {"NA", " a ", 3}, {"1,5", "say \"hi\"", 4}, {"5\" disk", "", 5}}));
}

TEST(Table, CountsLinesThroughQuotedBreaksAndBlankRows) {
  const Contents contents = read_text("a.csv", "\nk,v\r\na,\"1\r\n\n2\"\r\n,\r\n\r\nb,3");
  EXPECT_EQ(contents.entries, (Entries{{"a", "1\r\n\n2", 3}, {"b", "3", 8}}));
  EXPECT_EQ(contents.reading.blank_rows, 3U);
}

TEST(Table, TakesTheOtherColumnOfTwoAndOtherwiseTheWholeRow) {
  EXPECT_EQ(csv("a,b\n1,2\n", {.key = "b"}), (Entries{{"2", "1", 2}}));
  EXPECT_EQ(csv("a\n1\n"), (Entries{{"1", R"({"a":"1"})", 2}}));
  EXPECT_EQ(csv("a, b ,c\n1,\"\"\"\n\",\\\n"),
            (Entries{{"1", R"({"a":"1","b":"\"\n","c":"\\"})", 2}}));
  EXPECT_EQ(csv("x,y,z\n", {.header = false}), (Entries{{"x", R"({"1":"x","2":"y","3":"z"})", 1}}));
}

TEST(Table, FindsColumnsByNameAndThenByNumber) {
  const std::string_view text = "\uFEFFid, Île ,ID,1\na,b,c,d\n";
  EXPECT_EQ(csv(text, {.key = "îLE ", .value = "id"}), (Entries{{"b", "a", 2}}));
  EXPECT_EQ(csv(text, {.key = "3", .value = "1"}), (Entries{{"c", "d", 2}}));
  EXPECT_THAT(outcome("a.csv", text, {.key = "Id"}), StartsWith("1: columns 1 and 3 are both"));
  for (const char* const missing : {"0", "5", "-1", "name", ""}) {
    EXPECT_THAT(outcome("a.csv", text, {.key = missing}),
                HasSubstr(R"(The columns are "id", "Île", "ID", "1".)"));
  }
}

TEST(Table, IgnoresEmptyColumnsWithoutANameButKeepsAnIndex) {
  EXPECT_EQ(csv("k,v,,\na,1,,\n"), (Entries{{"a", "1", 2}}));
  EXPECT_EQ(csv(",v\n0,a\n"), (Entries{{"0", "a", 2}}));
}

TEST(Table, TakesCommasAsDataInTsv) {
  EXPECT_EQ(read_text("a.tsv", "k\tv, w, x\na,b\t\"c\td\"\n").entries,
            (Entries{{"a,b", "c\td", 2}}));
}

TEST(Table, WarnsOfWhatMayNotBeMeant) {
  EXPECT_THAT(warnings("a.csv", "17,Ann\n18,Bob\n"), StartsWith("1: the row holds a number"));
  EXPECT_THAT(warnings("a.tsv", "k\tv\na\t\"\nb\t\"\n"), StartsWith("2: a quoted field runs on"));
  EXPECT_THAT(warnings("a.csv", "k, v\na, 1\n"), StartsWith("1: a space follows a separator"));
  EXPECT_THAT(warnings("a.csv", "k,v\na,1\nTOTAL,1\n\n"), StartsWith("3: the last row looks"));
  EXPECT_EQ(warnings("a.csv", "k,v\ntotal,1\nb,1\n"), "");
  EXPECT_EQ(warnings("a.csv", "k,v\na ,1\nb ,2\n"),
            "2: the key \"a \" starts or ends with a space. Keys are kept as written.\n");
  EXPECT_EQ(warnings("a.csv", "k,v\na,\"1\n2\"\n"), "");
}

TEST(Refusal, SparesTextWithPartOfASignature) {
  EXPECT_EQ(outcome("a.csv", "k,v\n1AY&SY,1\n"), "<1AY&SY|1>");
  EXPECT_EQ(outcome("a.csv", "BZh9,v\na,1\n"), "<a|1>");
}

TEST(Refusal, NamesTheCauseAndTheLine) {
  struct Case {
    std::string_view path;
    std::string_view text;
    std::string_view start;
  };
  const std::vector<Case> cases = {
      {"a.csv", "", "0: the file is empty"},
      {"a.txt", "a\n\uFEFFb\n", "2: a byte-order mark"},
      {"a.txt", "```\na\n```\n", "0: the file is wrapped in a Markdown code fence"},
      {"a.xlsx", "PK\x03\x04", "0: the file is a spreadsheet"},
      {"a.xls", "\xD0\xCF\x11\xE0", "0: the file is a spreadsheet"},
      {"a.bz2", "BZh91AY&SY", "0: the file is compressed with bzip2"},
      {"a.xls", "<HTML><table>", "0: the file is XML or HTML"},
      {"a.csv", "[\n {\"key\": 1}]\n", "0: the file is JSON"},
      {"a.csv", "Title\n\nk,v\n", "3: the row has 2 fields, but line 1 has 1"},
      {"a.txt", "[\"a\"]", "0: the file is JSON"},
      {"a.csv", "k,v\na,1\nb,2\n\"c\";3\n", "4: the fields seem to be separated by semicolons"},
      {"a.csv", "Title,\nk,v\n", "2: column 2 holds data, but has no name on line 1"},
      {"a.csv", "k,v\na,1\nb\n", "3: the row has 1 field, but line 1 has 2"},
      {"a.csv", "k,v,w\na,Smith, J,\n", "2: the row has 4 fields"},
      {"a.csv", "k,v\na,1\nk,v\n", "3: the row repeats the header"},
      {"a.csv", "k,v\n ,1\n", "2: the row has no key"},
      {"a.csv", "k,v,v\n", "1: two columns are named \"v\""},
      {"a.csv", "k,v\na,\"1\nb,2\n", "2: a quote is never closed"},
      {"a.csv", "k,v\na,\"1", "2: a quote is never closed"},
      {"a.csv", "k,v\na,\"1\nb,\"2\"\n", "2: a quote is not closed, or text follows"},
      {"a.csv", "k,v\na,\"1\"2\n", "2: text follows the closing quote of field 2"},
      {"a.csv", "k,v\na, \"1\"\n", "2: a space stands before an opening quote"},
  };
  for (const auto& [path, text, start] : cases) {
    EXPECT_THAT(outcome(path, text), StartsWith(std::string(start))) << text;
  }
}

TEST(Limits, AdmitTheLargestEntryAndNothingLarger) {
  const std::string key(kMaxKeyBytes, 'k');
  const std::string doubled_quotes(2 * kMaxValueBytes, '"');
  EXPECT_TRUE(csv("k,v\n" + key + ",\"" + doubled_quotes + "\"\n") ==
              (Entries{{key, std::string(kMaxValueBytes, '"'), 2}}));
  EXPECT_THAT(outcome("a.txt", "a\n" + key + 'k'), StartsWith("2: the key has 65537 bytes"));
  EXPECT_THAT(outcome("a.csv", "k,v\na," + std::string(kMaxValueBytes + 1, 'v')),
              StartsWith("2: the value has 3145729 bytes"));
  EXPECT_THAT(outcome("a.csv", "k,v,w\na,b," + std::string(kMaxValueBytes, 'w')),
              StartsWith("2: the whole row is longer than 3 MiB"));
  for (const char* const start : {"a", "\"a\""}) {
    EXPECT_THAT(outcome("a.csv", start + std::string(kMaxColumns, ',')),
                StartsWith("1: the row has more than 16384 fields"));
  }
}

// Fails the test if it is read far past the limit of a record.
class EndlessSource final : public ByteSource {
 public:
  EndlessSource(std::string_view start, std::string_view filler) : start_(start), filler_(filler) {}

  std::size_t read(std::span<char> buffer) override {
    if (served_ > 2 * kMaxJsonRowBytes) throw std::logic_error("the reader does not stop");
    for (char& byte : buffer) {
      byte = served_ < start_.size() ? start_[served_] : filler_[served_ % filler_.size()];
      ++served_;
    }
    return buffer.size();
  }

 private:
  std::string_view start_;
  std::string_view filler_;
  std::size_t served_ = 0;
};

TEST(Limits, StopAnEndlessRow) {
  for (const auto& [path, start, filler, limit] : std::vector<std::array<std::string, 4>>{
           {"a.csv", "\"", "x", "8 MiB"},
           {"a.csv", "\"", "a line\n", "8 MiB"},
           {"a.jsonl", "{\"", "x", "20 MiB"},
           {"a.jsonl", "[", "1,", "4 MiB"},
           {"a.json", "[", "[", "256 levels"},
       }) {
    EndlessSource source(start, filler);
    TextFile file(source, path, {});
    EXPECT_THAT([&] { EntryReader::open(file, {}); },
                testing::ThrowsMessage<FileError>(HasSubstr(limit)));
  }
}

}  // namespace
}  // namespace roost::files
