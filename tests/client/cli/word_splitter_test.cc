#include "client/cli/shell/word_splitter.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <rapidcheck.h>

#include "client/files/escape.h"

namespace roost::cli {
namespace {

Words split_lines(const Words& lines) {
  WordSplitter splitter;
  for (const std::string& line : lines) EXPECT_EQ(splitter.add_line(line), &line == &lines.back());
  return splitter.finish();
}

Words split_line(const std::string& line) { return split_lines({line}); }

std::string objection(const std::string& line) try {
  WordSplitter splitter;
  splitter.add_line(line);
  splitter.finish();
  return "accepted";
} catch (const Failure& failure) {
  return failure.what();
}

TEST(WordSplitter, ReadsQuotesAndEscapes) {
  EXPECT_EQ(split_line(" put\td  'a \\n b' \"c \\\"d\\\"\\t\" '' "),
            (Words{"put", "d", "a \\n b", "c \"d\"\t", ""}));
  EXPECT_EQ(split_line(R"(a\ b \x00\xFf\\ --if-value='c d')"),
            (Words{"a b", std::string("\0\xff\\", 3), "--if-value=c d"}));
}

TEST(WordSplitter, LeavesQuotesWithinAWordAlone) {
  EXPECT_EQ(split_line(R"(O'Brien {"a":1} a="b" #fff $HOME * '|' a>b)"),
            (Words{"O'Brien", R"({"a":1})", R"(a="b")", "#fff", "$HOME", "*", "|", "a>b"}));
}

TEST(WordSplitter, SkipsCommentsAndTheProgramsName) {
  EXPECT_EQ(split_line("  # it's a comment \\"), Words{});
  EXPECT_EQ(split_line(""), Words{});
  EXPECT_EQ(split_line("roost get roost"), (Words{"get", "roost"}));
}

TEST(WordSplitter, GoesOnWithinQuotesAndAfterABackslash) {
  EXPECT_EQ(split_lines({"a 'b", "", "c' \\", "d\\", "e"}), (Words{"a", "b\n\nc", "de"}));
}

TEST(WordSplitter, RefusesWhatCouldBeMisread) {
  using testing::HasSubstr;
  EXPECT_THAT(objection("put d k 'a"), HasSubstr("closing ' is missing"));
  EXPECT_THAT(objection("put d k a\\"), HasSubstr("last backslash"));
  EXPECT_THAT(objection("put d k 'it's'"), HasSubstr("text follows a closing quote"));
  EXPECT_THAT(objection(R"(put d k "a"\n)"), HasSubstr("text follows a closing quote"));
  EXPECT_THAT(objection(R"(put d k C:\data)"), HasSubstr(R"(\d is not an escape)"));
  EXPECT_THAT(objection(R"(put d k "\x4")"), HasSubstr("two hexadecimal digits"));
  EXPECT_THAT(objection("del d k > log"), HasSubstr("no pipes or redirection"));
  EXPECT_THAT(objection(std::string(kMaxCommandBytes + 1, 'a')), HasSubstr("16 MiB"));
  std::string many = "del d";
  for (std::size_t i = 0; i < kMaxCommandWords; ++i) many += " k";
  EXPECT_THAT(objection(many), HasSubstr("65,536 words"));
}

TEST(WordSplitter, ReadsBackAnyBytesThatWereSpelled) {
  EXPECT_TRUE(rc::check([](Words words) {
    words.insert(words.begin(), "get");
    std::string line;
    for (const std::string& word : words) line += spell_word(word) + ' ';
    RC_ASSERT(files::printable(line) == line);
    RC_ASSERT(split_line(line) == words);
  }));
}

TEST(WordSplitter, KnowsWhereTheLastWordStartsInAnyText) {
  EXPECT_TRUE(rc::check([] {
    const auto text =
        *rc::gen::container<std::string>(rc::gen::elementOf(std::string("\\x4'\" #-=>")));
    WordSplitter splitter;
    splitter.add(text);
    RC_ASSERT(splitter.last_word_bytes() <= text.size());
    WordSplitter alone;
    alone.add("get " + text.substr(text.size() - splitter.last_word_bytes()));
    RC_ASSERT(alone.so_far().back() == splitter.so_far().back());
  }));
}

}  // namespace
}  // namespace roost::cli
