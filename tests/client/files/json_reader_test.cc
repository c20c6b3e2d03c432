#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "client/files/entry_writer.h"
#include "client/files/limits.h"
#include "tests/client/files/read_text.h"

namespace roost::files {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::StartsWith;

TEST(Json, EveryLayoutGivesTheSameEntries) {
  for (const auto& [path, text] : std::vector<std::array<std::string, 2>>{
           {"-", "{\"key\":\"a\",\"value\":1}\n{\"value\":\"2\",\"key\":\"b\"}\n"},
           {"a.json", "{\"key\":\"a\",\"value\":1}\r\n\r\n{\"key\":\"b\",\"value\":2}"},
           {"a.ndjson", "\uFEFF{\n  \"id\": \"a\",\n  \"n\": 1\n}\n{\"n\":2,\"id\":\"b\"}"},
           {"a.jsonl", "[\"a\",1]\n[\"b\",2]\n"},
           {"a.jsonl", R"([{"id":"a","n":1},{"id":"b","n":2}])"},
           {"a.json", R"( [ {"id":"a","n":1} , {"id":"b","n":2} ] )"},
           {"a.json", R"([["a",1],["b",2]])"},
           {"a.json", R"({ "a" : 1 , "\u0062" : "2" })"},
       }) {
    EXPECT_EQ(outcome(path, text, {}, 1), "<a|1><b|2>") << text;
  }
  EXPECT_EQ(outcome("a.json", R"(["a", 7])"), "<a|><7|>");
}

TEST(Json, ALoneObjectIsARowOnlyIfExportWroteItOrAColumnIsNamed) {
  EXPECT_EQ(outcome("a.json", R"({"key":"a","value":"1"})"), "<a|1>");
  EXPECT_EQ(outcome("a.json", R"({"key":"a","value":"1","x":2})"), "<key|a><value|1><x|2>");
  EXPECT_EQ(outcome("a.json", R"({"id":"a","n":1})", {.key = "n"}), "<1|a>");
}

TEST(Json, RefusesTheFlagsOfATable) {
  for (const char* const text : {R"([{"id":"a","n":1}])", R"({"a":1})", R"(["a"])"}) {
    EXPECT_THAT(outcome("a.json", text, {.separator = ';'}), HasSubstr("--separator has no"));
    EXPECT_THAT(outcome("a.json", text, {.quotes = false}), HasSubstr("--no-quotes has no"));
    EXPECT_THAT(outcome("a.json", text, {.header = false}), HasSubstr("--no-header has no"));
  }
  // Arrays are rows, of which the first is indeed data.
  EXPECT_EQ(outcome("a.json", R"([["a",1]])", {.header = false}), "<a|1>");
}

TEST(Json, WarnsOfAFileThatBecomesOneKey) {
  EXPECT_THAT(read_text("-", R"({"a":"x","b":"y"})").warnings, HasSubstr("--format json"));
  EXPECT_THAT(read_text("a.json", R"({"data":[{"k":1}]})").warnings, HasSubstr("jq"));
  EXPECT_EQ(read_text("a.json", R"({"a":[1],"b":[2]})").warnings, "");
}

TEST(Json, KeepsValuesExactlyAsWritten) {
  EXPECT_EQ(outcome("a.json", R"({"a":123456789012345678901234567890, "b":1e999, "c":-0.10,
                                  "d":null, "e":true, "f":"\ud83d\ude00\n\"]",
                                  "g":{ "x" : [ 1.50, "\u00e9 }" , {} ] } })"),
            "<a|123456789012345678901234567890><b|1e999><c|-0.10><d|null><e|true><f|😀\n\"]>"
            R"(<g|{"x":[1.50,"\u00e9 }",{}]}>)");
}

TEST(Json, ChoosesFieldsAsATableDoes) {
  const std::string_view rows =
      "{\"Id\":7,\"n\":\"x\",\"t\":[1]}\n{\"t\":null,\"Id\":8,\"n\":\"y\"}";
  EXPECT_EQ(outcome("-", rows, {.key = "2", .value = " ID"}), "<x|7><y|8>");
  EXPECT_EQ(outcome("-", rows),
            R"(<7|{"Id":"7","n":"x","t":"[1]"}><8|{"t":"null","Id":"8","n":"y"}>)");
  EXPECT_THAT(outcome("-", rows, {.key = "z"}), HasSubstr(R"(The columns are "Id", "n", "t".)"));
}

TEST(Json, ReadsTheBytesAndExpiriesOfAnExport) {
  const std::string_view rows = R"({"key_base64":"/w==","value":"\u0000","expires_at_ms":17}
                                   {"key":"","value_base64":"/g==","expires_at_ms":null})";
  for (const Flags& flags : {Flags{}, Flags{.key = "key", .value = "value"}}) {
    const Contents contents = read_text("-", rows, flags);
    EXPECT_EQ(contents.entries, (Entries{{"\xFF", std::string(1, '\0'), 1}, {"", "\xFE", 2}}));
    EXPECT_THAT(contents.expiries, ElementsAre(17, std::nullopt));
  }
}

TEST(Json, OnlyBracketsProveThatNoRowsAreMeant) {
  EXPECT_TRUE(read_text("a.json", " \n").reading.is_empty);
  EXPECT_FALSE(read_text("a.json", "[]").reading.is_empty);
  EXPECT_EQ(outcome("-", "[]\n"), "");
  EXPECT_FALSE(read_text("a.json", "{ }").reading.is_empty);
}

TEST(Json, RefusesABadRowWithItsLine) {
  for (const auto& [row, cause] : std::vector<std::array<std::string, 2>>{
           {R"({"key":"b","value":007})", R"("007" is not a number)"},
           {R"({"key":"b","value":[1.]})", R"("1." is not a number)"},
           {R"({"key":"b","value":{"x":NaN}})", R"("NaN" is not a number)"},
           {R"({"key":"b","value":truex})", "is not a number"},
           {R"({"key":"b","value":[1,]})", "out of place"},
           {R"({"key":"b","value":[1}})", "out of place"},
           {R"({"key":"b" "value":1})", "out of place"},
           {R"({"key":"b","value":["\ud800"]})", "surrogate"},
           {"{\"key\":\"b\t\",\"value\":1}", "control character"},
           {"{\"key\":\"b\n\",\"value\":1}", "not closed on its line"},
           {R"({"key":"b","value":1)", "the file ends before"},
           {R"({"key":"b","value":1},)", "in place of a row"},
           {"// note", "no comments"},
           {R"(["b",1])", "another kind"},
           {R"({"value":1})", "has no key"},
           {R"({"key":null,"value":1})", "has no key"},
           {R"({"key":[1],"value":1})", "the key is an object or an array"},
           {R"({"key":"b"})", "has no value"},
           {R"({"key":"b","value":1,"x":2})", "--value"},
           {R"({"key":"b","key_base64":"","value":1})", "two fields"},
           {R"({"key":"b","value_base64":"*"})", "not base64"},
           {R"({"key":"b","value":1,"expires_at_ms":1.5})", "milliseconds"},
           {R"({"key":"b","value":1,"expires_at_ms":0})", "milliseconds"},
           {R"({"key":"b","value":1,"expires_at_ms":1900000000000000})", "milliseconds"},
       }) {
    EXPECT_THAT(outcome("-", "{\"key\":\"a\",\"value\":1}\r\n\r" + row),
                testing::AllOf(StartsWith("3: "), HasSubstr(cause)));
  }
}

TEST(Json, RefusesABadFileWithTheLine) {
  for (const auto& [text, start] : std::vector<std::array<std::string, 2>>{
           {"[{\"k\":1},\n{\"k\":2}", "2: the JSON ends before its closing ]"},
           {"[{\"k\":1},\n", "2: the JSON ends before its closing ]"},
           {"[{\"k\":1},\n]", "2: the JSON has \"]\" in place of a row"},
           {"[{\"k\":1}\n{\"k\":2}]", "2: the JSON has"},
           {"[{\"k\":1}]\n[{\"k\":2}]", "2: the JSON has"},
           {"{\"a\":1,\n\"b\":2", "2: the file ends before"},
           {"{\"a\":1,\n\"b\":x}", "2: the row that starts here is not valid JSON"},
           {"[{\"k\":1,\"v\":2},\n{\"k\":2,\"v\":3,\"w\":4}]", "2: the row has 3 fields"},
           {"[{\"k\":1,\"v\":2},\n{\"v\":3}]", "2: the row has no key"},
           {"[{\"k\":1,\"v\":2},\n{\"k\":\"\",\"v\":3}]", "2: the row has no key"},
           {"[{\"k\":1,\"v\":2},\n{\"k\":2}]", "2: the row has no value"},
           {"[{}]", "1: the row has no key"},
       }) {
    EXPECT_THAT(outcome("a.json", text), StartsWith(start)) << text;
  }
}

TEST(Json, LimitsTheNesting) {
  const auto nested = [](std::size_t depth) {
    return R"({"key":"a","value":)" + std::string(depth - 1, '[') + std::string(depth - 1, ']') +
           '}';
  };
  EXPECT_THAT(outcome("-", nested(kMaxJsonDepth)), StartsWith("<a|[["));
  EXPECT_THAT(outcome("-", nested(kMaxJsonDepth + 1)),
              StartsWith("1: the row nests more than 256"));
}

TEST(Json, HasRoomForTheLongestLineThatExportWrites) {
  const std::string key(kMaxKeyBytes, '\1');
  const std::string value(kMaxValueBytes, '\1');
  std::string line;
  EntryWriter({}).append(line, key, value, 1);
  EXPECT_TRUE(read_text("-", line, {}, line.size()).entries == (Entries{{key, value, 1}}));
}

TEST(Json, LimitsARowAndNotTheLineThatHoldsThemAll) {
  const std::string value = '"' + std::string(kMaxValueBytes, 'v') + '"';
  EXPECT_EQ(read_text("a.json", '[' + repeated("[1," + value + "],", 7) + "[2,3]]").reading.rows,
            8U);
  EXPECT_EQ(read_text("a.json", '{' + repeated("\"k\":" + value + ',', 7) + "\"\":1}").reading.rows,
            8U);
}

}  // namespace
}  // namespace roost::files
