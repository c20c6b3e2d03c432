#include "client/files/pair_reader.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>

#include "tests/client/files/read_text.h"

namespace roost::files {
namespace {

using testing::HasSubstr;

struct PairContents {
  std::string pairs;  // "<a|b>" for each, or the line and the cause of a refusal.
  std::string warnings;
  PairReading reading;
};

PairContents read_pairs(std::string_view path, std::string_view text,
                        const PairOptions& options = {}, const FileOptions& form = {}) try {
  MemorySource source(text, 7);
  TextFile file(source, path, form);
  PairReader reader(file, options);
  PairContents contents;
  while (const auto pair = reader.next()) {
    contents.pairs += '<' + std::string(pair->left) + '|' + std::string(pair->right) + '>';
  }
  contents.reading = reader.reading();
  for (const Warning& warning : contents.reading.warnings) contents.warnings += warning.text;
  return contents;
} catch (const FileError& error) {
  return {.pairs = std::to_string(error.line()) + ": " + error.what()};
}

TEST(PairReader, RefusesTheFlagsOfATableForJson) {
  const char* const objects = R"([{"l":"a","r":"b"}])";
  EXPECT_THAT(read_pairs("x.json", objects, {.header = true}).pairs, HasSubstr("--header has no"));
  EXPECT_THAT(read_pairs("x.json", objects, {.header = false}).pairs, HasSubstr("--no-header has"));
  EXPECT_THAT(read_pairs("x.json", objects, {}, {.separator = ','}).pairs,
              HasSubstr("--separator"));
  EXPECT_EQ(read_pairs("x.json", R"([["l","r"],["a","b"]])", {.header = true}).pairs, "<a|b>");
}

TEST(PairReader, ReadsEverySeparatorAndLineEndingAlike) {
  for (const char* const text : {
           "a,b\nb,c\n",
           "a;b\r\nb;c",
           "a\tb\rb\tc\r",
           "  a   b \n\nb\tc\n",
           "a, b\n b ,c\n",
           "a|b\nb | c\n",
           "{\"l\":\"a\",\"r\":\"b\",\"w\":[]}\n{\"r\":\"c\",\"l\":\"b\"}",
           "\xEF\xBB\xBF# it's \"odd, this\n% more\na b\n  # again\nb c\n",
           "a,b,0.5\nb,c,1e3\n",
           "\"a\",\"b\",\"x;y\"\nb,\"c\",z\n",
           "\"a\" \"b\" 1\nb c 2 # why, not\n",
           "a b {'weight': 1, 'x': 2}\nb c {}\n",
           "sep=;\na;b;0,5\nb;c;1,5\n",
       }) {
    const PairContents contents = read_pairs("edges.txt", text);
    EXPECT_EQ(contents.pairs, "<a|b><b|c>") << text;
    EXPECT_EQ(contents.warnings, "") << text;
  }
}

TEST(PairReader, KeepsWhatBelongsToAnElement) {
  EXPECT_EQ(read_pairs("-", "Ann Lee,Bo Ray\n007,1e5\n").pairs, "<Ann Lee|Bo Ray><007|1e5>");
  EXPECT_EQ(read_pairs("-", "Lee, Ann\tRay; Bo\n").pairs, "<Lee, Ann|Ray; Bo>");
  EXPECT_EQ(read_pairs("-", "\"a \"\"b\"\",\",\" c \"\n\"#d\n#e\",5\" disk\n").pairs,
            "<a \"b\",| c ><#d\n#e|5\" disk>");
  EXPECT_EQ(read_pairs("-", "\"Lee, Ann\" \"a \"\"b\"\"\"\n").pairs, "<Lee, Ann|a \"b\">");
  EXPECT_EQ(read_pairs("-", "a,b c;d\n", {}, {.separator = ' '}).pairs, "<a,b|c;d>");
}

TEST(PairReader, TakesAHeaderByTheExtensionUnlessTold) {
  EXPECT_EQ(read_pairs("x.CSV", "# note\n;\nl;r\na;b\n").pairs, "<a|b>");
  EXPECT_EQ(read_pairs("x.tsv", "l\tr\na\tb\n").pairs, "<a|b>");
  EXPECT_EQ(read_pairs("x.csv", "l,r\na,b\n", {.header = false}).pairs, "<l|r><a|b>");
  EXPECT_EQ(read_pairs("x.txt", "l r\na b\n", {.header = true}).pairs, "<a|b>");
}

TEST(PairReader, TakesEveryFormThatATableOfEntriesDoes) {
  for (const auto& [path, text] : std::vector<std::array<std::string, 2>>{
           {"x.csv.gz", gzipped("l,r\n\xE9,1\n")},
           {"x.txt", std::string("\xFF\xFE\xE9\0 \0"
                                 "1\0",
                                 8)},
           {"x.csv", "Our matches\n\nleft one|right one\né|1\n"},
           {"x.csv", "sep=;\nMatches;\nl;r\né;1\n"},
           {"x.json", R"([["é", 1]])"},
           {"x.json", R"({"é": 1})"},
       }) {
    EXPECT_EQ(read_pairs(path, text).pairs, "<é|1>") << text;
  }
  EXPECT_EQ(read_pairs("-", "Our matches\na b\n", {}, {.skip = 1}).pairs, "<a|b>");
  EXPECT_EQ(read_pairs("x.json", R"([["a", null], ["", "b"]])").pairs, "<a|a><b|b>");
}

TEST(PairReader, ReadsEveryElementOfAnExportButNotItsNames) {
  const PairContents contents =
      read_pairs("x.json", R"({"element":"","representative_base64":"/w==","name":"n","size":2})");
  EXPECT_EQ(contents.pairs, "<\xFF|>");
  EXPECT_THAT(contents.warnings, HasSubstr("names were left out"));
}

TEST(PairReader, SkipsAnEmptyCellAndKeepsItsPartner) {
  const PairContents contents = read_pairs("-", "a a\t\n\tb\n\"\"\tc\n# note\nd\te\n");
  EXPECT_EQ(contents.pairs, "<a a|a a><b|b><c|c><d|e>");
  EXPECT_EQ(contents.reading.empty_cells, 3);
  EXPECT_EQ(contents.reading.pairs, 1);
  EXPECT_EQ(contents.reading.comment_lines, 1);
  EXPECT_THAT(*contents.reading.first_pair, testing::ElementsAre("d", "e"));
  EXPECT_EQ(read_pairs("-", "\"\" b 0.5\n").pairs, "<b|b>");
}

TEST(PairReader, SplitsAStrayRowAtSpacesOnlyIfNoElementHoldsOne) {
  EXPECT_EQ(read_pairs("-", "1\t2\n3 4\n5\t6\n").pairs, "<1|2><3|4><5|6>");
  EXPECT_THAT(read_pairs("-", "a\tb\nAnn Lee\nBo Ray\tc\n").pairs, HasSubstr("2: the row has no"));
  EXPECT_THAT(read_pairs("-", "Bo Ray\tc\nAnn Lee\n").pairs, HasSubstr("2: the row has no tab"));
}

TEST(PairReader, RefusesWhatItCannotReadForCertain) {
  for (const auto& [path, text, cause] : std::vector<std::array<std::string, 3>>{
           {"-", "a,b\nAnn Lee\n", "2: the row has only one column"},
           {"-", "a b\nc\n", "2: the row has only one column"},
           {"-", "a\tb\nAnn Marie Lee\n", "2: the row has only one column"},
           {"-", "a,b\n\"c,d\ne,f\n", "2: a quote is never closed"},
           {"-", "a b\n\"c d\n", "2: a quote is never closed"},
           {"-", "a,b\nc," + std::string(65'537, 'x'), "2: an element has 65537 bytes"},
           {"-", "1 -> 2\n", "1: the second element would be"},
           {"-", "[1,2]\n[2,3]\n", "0: the file is JSON"},
           {"-", "a;b;0,5\n", "1: the row could be split"},
           {"-", "a b 0,5\n", "1: the row could be split"},
           {"-", "a b # one, two\n", "1: the row could be split"},
           {"-", "1 2\t0.5\n", "1: the row could be split"},
           {"-", "1\t2\t0.5\n3 4\t0.5\n", "2: the row could be split"},
           {"-", "a,\tb\n", "1: the row could be split"},
           {"-", "Customer matches\nAnn Marie Lee,Bo\n", "2: the row could be split"},
           {"-", "Customer matches\nAnn Lee\tBo\n", "2: the row could be split"},
           {"-", "Ann Lee|Bo Ray\n", "1: the row could be split"},
           {"-", "a|b|0,5\n", "1: the row could be split"},
           {"-", R"({"element": "a"})", "1: the row is not a pair"},
           {"-", "{\"l\":1,\"r\":2}\n{\"l\":3}", "2: the row lacks the field"},
           {"x.json", R"({"a": ["b", "c"]})", "1: an element is an object or an array"},
           {"-", "é,b\n\xE9,c\n", "2: the text is not valid UTF-8"},
           {"x.csv", "Full name\nAnn Lee\n", "1: the row has no comma"},
           {"x.csv", ",source,target\n0,a,b\n", "1: the header does not name"},
           {"x.csv", "l,r\nLee, Ann,7\n", "2: the row has 3 columns"},
           {"x.csv", "l,r\na,b\nl,r\n", "3: the row repeats the header"},
           {"x.csv", "# nothing\n", "0: the file is empty"},
       }) {
    EXPECT_THAT(read_pairs(path, text).pairs, testing::StartsWith(cause)) << text.substr(0, 50);
  }
}

TEST(PairReader, WarnsOfWhatMayNotBeMeant) {
  for (const auto& [path, text, words] : std::vector<std::array<std::string, 3>>{
           {"x.csv", "1,2\n3,4\n", "--no-header"},
           {"x.csv", "a,b\nb,c\n", "--no-header"},
           {"x.csv", "id,source,target\n1,a,b\n", "first two columns"},
           {"x.csv", "# source,target\na,b\nc,d\n", "If it is the header"},
           {"-", "#1,#2\na,b\n", "skipped as a comment"},
           {"-", "(1, 2)\n", "bracket"},
           {"-", "3\t4 # note\n", "comment included"},
           {"-", R"({"id":1,"source":"a","target":"b"})", "first two columns"},
           {"x.csv", "Edges, May\nfrom,to\na,b\n", "--skip 1"},
           {"-", "u,v\n1,2\n", "--header"},
           {"-", "%%MatrixMarket matrix\n3 3 1\n1 2\n", "--header"},
           {"-", "a,b\n#c,d\n", "skipped as a comment"},
           {"-", "a,b\nLee, Ann,c\n", "3 columns"},
           {"-", "Ann Lee Bo Ray\n", "third column"},
           {"-", "Report,\na,b\n", "as a title does"},
           {"-", "a,null\n", "leave those cells empty"},
           {"-", "a,b\n\"c,d\ne\",f\n", "spans lines"},
           {"-", ",a,b\n", "no row has two elements"},
       }) {
    EXPECT_THAT(read_pairs(path, text).warnings, HasSubstr(words)) << text;
  }
}

}  // namespace
}  // namespace roost::files
