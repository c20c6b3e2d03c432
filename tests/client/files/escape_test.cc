#include "client/files/escape.h"

#include <gtest/gtest.h>
#include <rapidcheck.h>

#include "client/files/base64.h"
#include "client/files/text.h"

namespace roost::files {
namespace {

using namespace std::string_view_literals;

std::string escaped(std::string_view bytes) {
  std::string out;
  append_escaped(out, bytes);
  return out;
}

TEST(Utf8, AcceptsEveryBoundaryAndRefusesWhatLiesBeyond) {
  for (const auto valid : {"\x7F", "\xC2\x80", "\xE0\xA0\x80", "\xED\x9F\xBF", "\xEE\x80\x80",
                           "\xF0\x90\x80\x80", "\xF4\x8F\xBF\xBF"}) {
    EXPECT_TRUE(is_utf8(valid)) << escaped(valid);
  }
  for (const auto invalid : {"\x80", "\xC1\xBF", "\xC2", "\xC2z", "\xE0\x9F\xBF", "\xED\xA0\x80",
                             "\xF0\x8F\xBF\xBF", "\xF4\x90\x80\x80", "\xF5\x80\x80\x80"}) {
    EXPECT_EQ(utf8_prefix_size(std::string("nine long") + invalid), 9U) << escaped(invalid);
  }
}

TEST(Escape, SpellsOutControlsAndInvalidBytesOnly) {
  EXPECT_EQ(escaped("Zürich \"日本\""), "Zürich \"日本\"");
  EXPECT_EQ(escaped("\\\t\n\r\0\x1B[m\x7F"sv), R"(\\\t\n\r\x00\x1b[m\x7f)");
  EXPECT_EQ(escaped("\xC2\x9B \x9B \xE2\x82"), R"(\xc2\x9b \x9b \xe2\x82)");
}

TEST(Escape, KeepsControlsOutOfJson) {
  std::string out;
  append_json_string(out, "é\"\\\n\x1B\x7F\xC2\x9B");
  EXPECT_EQ(out, R"("é\"\\\n\u001b\u007f\u009b")");
}

TEST(Escape, DoesNotEscapeAMessageTwice) {
  EXPECT_EQ(printable("key \\x00\n\x1B"), "key \\x00\n\\x1b");
}

TEST(Escape, ShortensAQuoteBetweenCharacters) {
  const std::string start(59, 'a');
  EXPECT_EQ(in_quotes(start + "é"), '"' + start + "é\"");
  EXPECT_EQ(in_quotes(start + "éé"), '"' + start + "é...\"");
}

TEST(Base64, FollowsTheStandard) {
  EXPECT_EQ(to_base64("f"), "Zg==");
  EXPECT_EQ(to_base64("fooba"), "Zm9vYmE=");
  EXPECT_EQ(to_base64("\xFB\xFF\xBF"), "+/+/");
  for (const char* const text : {"Zg", "Zh==", "Zg==Zg==", "Z g=", "-_-_", "===="}) {
    EXPECT_FALSE(from_base64(text)) << text;
  }
}

TEST(Base64, GivesAnyBytesBack) {
  EXPECT_TRUE(rc::check(
      [](const std::string& bytes) { RC_ASSERT(from_base64(to_base64(bytes)).value() == bytes); }));
}

}  // namespace
}  // namespace roost::files
