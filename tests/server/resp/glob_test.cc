#include "server/resp/glob.h"

#include <fnmatch.h>
#include <gtest/gtest.h>
#include <rapidcheck.h>

#include <utility>

namespace roost::server::resp {
namespace {

// The C library agrees with Redis on patterns that are well formed.
TEST(GlobTest, MatchesAsFnmatchDoesAcrossWordsOfPositions) {
  EXPECT_TRUE(rc::check([] {
    std::string pattern = "x";
    std::string text = "x";
    for (int left = *rc::gen::inRange(0, 200); left > 0; --left) {
      using Piece = std::pair<std::string, std::string>;
      const auto [sign, match] = *rc::gen::element(
          Piece{"a", "a"}, Piece{"b", "b"}, Piece{"?", "b"}, Piece{"*", ""}, Piece{"*", "ab"},
          Piece{"[ab]", "a"}, Piece{"[^a]", "c"}, Piece{"[a-c]", "b"}, Piece{"\\*", "*"});
      pattern += sign;
      text += match;
    }
    Glob glob(pattern);
    RC_ASSERT(glob.matches(text) && text.starts_with(glob.prefix()));
    for (char& byte : text) {
      const char kept = std::exchange(byte, 'a');
      RC_ASSERT(glob.matches(text) == (fnmatch(pattern.c_str(), text.c_str(), 0) == 0));
      byte = kept;
    }
  }));
}

TEST(GlobTest, ThePrefixEndsAtTheFirstSign) {
  EXPECT_EQ(Glob("user:*:name").prefix(), "user:");
  EXPECT_EQ(Glob("a\\*").prefix(), "a");
  EXPECT_EQ(Glob("[a]b").prefix(), "");
}

TEST(GlobTest, BytesAreUnsigned) {
  Glob glob("[a-\xf0]");
  EXPECT_TRUE(glob.matches("\x80"));
  EXPECT_FALSE(glob.matches("\xf1"));
  EXPECT_FALSE(glob.matches("A"));
}

}  // namespace
}  // namespace roost::server::resp
