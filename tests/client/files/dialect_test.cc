#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/client/files/read_text.h"

namespace roost::files {
namespace {

using testing::HasSubstr;
using testing::StartsWith;

TEST(Dialect, AnOrdinaryFileGivesWhatACleanOneDoes) {
  for (const char* const text : {
           "k;v\na;1,5\nb;2,5\n",
           "k|v\ra|1,5\rb|2,5",
           "k\tv\na\t1,5\nb\t2,5\n",
           "\"k\";\"v, w\"\n\"a\";\"1,5\"\n\"b\";\"2,5\"\n",
           "k;\"v, w\"\na;1,5\nb;2,5\n",
           "sep=;\nk;v, w\na;1,5\nb;2,5\n",
           "\uFEFF\"SEP=^\"\r\nk^v\na^1,5\nb^2,5\n",
           "sep=;;\nPrices;\nk;v\na;1,5\nb;2,5\n",
           "Prices\nk,v\na,\"1,5\"\nb,\"2,5\"\n",
           "Prices,\n,\nk,v\na,\"1,5\"\nb,\"2,5\"\n",
           "\"Best\" prices\nin euros\nk;v\na;1,5\nb;2,5\n",
           "Prices, May 2024\n\nk;v\na;1,5\nb;2,5\n",
           "Prices, May 2024\nk;v\na;1,5\nb;2,5\n",
           "Prices\nExported:;2024-05-01\nBy:;Ann\n\nk;v\na;1,5\nb;2,5\n",
           "# one\n# two; three; four\n# five\n# six\nk;v\na;1,5\nb;2,5\n",
           "k;v;;\na;1,5;;\n;;;\nb;2,5;;\n;;;\n",
           "k;v;;\na;1,5\nb;2,5\n",
           "k;v\na;1,5;\nb;2,5;\n",
           "k;v\r\r\na;1,5\r\r\nb;2,5\r\r\n",
       }) {
    EXPECT_EQ(outcome("a.csv", text), "<a|1,5><b|2,5>") << text;
    EXPECT_EQ(read_text("a.csv", text).warnings, "") << text;
  }
  EXPECT_EQ(outcome("a.tsv", "k,v\na,1\n"), "<a|1>");
  EXPECT_EQ(outcome("a.csv", "a,1,,\nb,2,,\n", {.header = false}), "<a|1><b|2>");
}

TEST(Dialect, KeepsTheLinesOfTheFileAndRemembersTheTitle) {
  const Contents contents = read_text("a.csv", "sep=,\nPrices\n\nk,v\na,1\n");
  EXPECT_EQ(contents.entries, (Entries{{"a", "1", 5}}));
  EXPECT_EQ(contents.title, "Prices");
}

TEST(Dialect, ASeparatorInTheDataDoesNotMakeTheHeaderATitle) {
  EXPECT_EQ(outcome("a.csv", "k,v\na;x,p\nb;y,q\n"), "<a;x|p><b;y|q>");
  EXPECT_EQ(outcome("a.csv", "k,v\na,x|y|z\nb,x|y|z\n"), "<a|x|y|z><b|x|y|z>");
  EXPECT_THAT(outcome("a.csv", "k,v\na;x,p\nb;y\n"), StartsWith("3: the row has 1"));
  EXPECT_THAT(outcome("a.csv", "k,v\na;x,p\nb;y,q,r\nc;z,s,t\n"), StartsWith("3: the row has 3"));
}

TEST(Dialect, RefusesTwoReadingsUntilAFlagSettlesThem) {
  const std::string_view text = "k;price, EUR\na;1,5\n";
  EXPECT_THAT(outcome("a.csv", text), StartsWith("1: the row could be split at its commas or at "
                                                 "its semicolons. Say which with --separator"));
  EXPECT_EQ(outcome("a.csv", text, {.separator = ';'}), "<a|1,5>");
  EXPECT_EQ(outcome("a.csv", text, {.key = "k"}), "<a|1,5>");
  EXPECT_THAT(outcome("a.csv", "Prices, May\n" + std::string(text)), HasSubstr("--separator"));
  for (const char* const rows : {"a;1,5\nb;2,5\n", "a;1,5\nb;c;2,5\n"}) {
    EXPECT_THAT(outcome("a.csv", rows, {.header = false}), StartsWith("1: the row could be split"));
  }
  EXPECT_EQ(outcome("a.csv", "a;1,5\nb;2\n", {.header = false}), "<a|1,5><b|2>");
}

TEST(Dialect, NeverTakesAHeaderOverWiderRowsForATitle) {
  for (const char* const text : {
           "k,v\na,x,y\nb,x,y\n",
           "k,v\r\r\na,x,y\r\r\nb,x,y\r\r\n",
           "k,v\n\na,1,2\nb,3,4\n",
           "name\nSmith, John\nDoe, Jane\n",
           "price\n1,5\n2,5\n",
           "k\na;1\nb;2\n",
           "name\nAnn\nBob\nSmith,John\nEve\n",
           "name\nAnn\nBob\nEve\nSmith,John\nDoe,Jane\n",
       }) {
    EXPECT_THAT(outcome("a.csv", text), HasSubstr("If line 1 is a title, pass --skip 1")) << text;
  }
  EXPECT_THAT(outcome("a.csv", "k,\"v\"x\na,b\nc,d\n"), StartsWith("1: text follows"));
  EXPECT_THAT(outcome("a.csv", "\"k\na,\"x\"\nb,y\nc,z\n"), StartsWith("1: a quote is not closed"));
  EXPECT_EQ(outcome("a.csv", ",v\nx,a\ny,b\n"), "<x|a><y|b>");
  EXPECT_EQ(outcome("a.csv", "# k,v\nx,a\ny,b\n"), "<x|a><y|b>");
}

TEST(Dialect, KnowsATitleAsWideAsTheHeaderOrWarnsOfIt) {
  EXPECT_EQ(outcome("a.csv", "Prices, May\n\nk,v\na,x\n"), "<a|x>");
  EXPECT_EQ(outcome("a.csv", "Prices, May\nk,v\na,1\nb,2\n"), "<a|1><b|2>");
  EXPECT_EQ(outcome("a.csv", "k, v\na,x\nb,y\n"), "<a|x><b|y>");
  EXPECT_THAT(read_text("a.csv", "Who,What\nk,v\na,1\nb,2\n").warnings,
              testing::AllOf(StartsWith("2: the row was read as data"), HasSubstr("--skip 1")));
}

TEST(Dialect, WarnsOfATitleThatOnlyOneSignSpeaksFor) {
  for (const char* const text :
       {"tags\nred;blue\ngreen;red\nx;y\n", "id,\na,x\nb,y\nc,z\n",
        "name, age\nann,n/a\nbob,1\ncy,2\n", "name, role\n\nann,dev\nbob,ops\n",
        "#id,name\nann,dev,\nbob,ops,\n"}) {
    EXPECT_THAT(read_text("a.csv", text).warnings, HasSubstr("pass --skip 0")) << text;
  }
}

TEST(Dialect, KeepsOneColumnThatIsNamedOrIsTsv) {
  EXPECT_EQ(outcome("a.tsv", "n\na,b\nc,d\n", {.value = "1"}), "<a,b|a,b><c,d|c,d>");
  EXPECT_EQ(outcome("a.csv", "n\na;b\nc;d\n", {.value = "n"}), "<a;b|a;b><c;d|c;d>");
}

TEST(Dialect, IgnoresAnEmptyFirstColumn) {
  EXPECT_EQ(outcome("a.csv", ",k,v\n,a,1\n,b,2\n"), "<a|1><b|2>");
}

TEST(Dialect, ReadsQuotesAsDataWhenTold) {
  const std::string_view text = "k\tv\n1\t\"Al\" Y\n2\t\"H\"\n";
  EXPECT_THAT(outcome("a.tsv", text), HasSubstr("--no-quotes"));
  EXPECT_EQ(outcome("a.tsv", text, {.quotes = false}), R"(<1|"Al" Y><2|"H">)");
}

TEST(Dialect, FindsTheHeaderByTheNamesThatWereAskedFor) {
  EXPECT_EQ(outcome("a.csv", "Made by,Ann\n\nk,v\na,1\n", {.key = " K"}), "<a|1>");
  EXPECT_EQ(outcome("a.csv", "Who,,When\nk,v,2024\na,1,2\n", {.value = "v"}), "<a|1>");
  EXPECT_THAT(outcome("a.csv", "k,v\na,x\nb,y\n", {.key = "a"}), HasSubstr("no column \"a\""));
}

TEST(Dialect, SkipsExactlyTheLinesThatItIsTold) {
  EXPECT_EQ(read_text("a.csv", "x,y\nk,v\na,1\n", {.skip = 1}).entries, (Entries{{"a", "1", 3}}));
  EXPECT_THAT(outcome("a.csv", "Title\nk,v\na,1\n", {.skip = 0}), StartsWith("2: the row has 2"));
  EXPECT_THAT(outcome("a.txt", "a\n", {.skip = 2}), StartsWith("0: the file ends after 1"));
}

TEST(Dialect, ChecksRowsThatComeAfterItsSample) {
  const std::string rows = repeated("a,1,\n", 20'000);
  EXPECT_THAT(outcome("a.csv", rows + "b,2,3\n", {.header = false}),
              StartsWith("20001: column 3 holds data"));
  EXPECT_THAT(outcome("a.csv", "k,v\n" + rows + "b;2\n"), StartsWith("20002: the row has 1 field"));
  EXPECT_THAT(read_text("a.csv", "k,v,w\na,1,\nb,2,5,\n").warnings, StartsWith("3: the row has 4"));
}

}  // namespace
}  // namespace roost::files
