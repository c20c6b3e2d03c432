#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/client/files/read_text.h"

namespace roost::files {
namespace {

using namespace std::string_literals;
using testing::EndsWith;
using testing::HasSubstr;
using testing::StartsWith;

// Far more than any layer looks ahead.
std::string many_ascii_lines() { return repeated("plain words\r\n", 30'000); }

TEST(Decoder, FollowsAByteOrderMarkWithoutAWarning) {
  for (const auto& [bytes, encoding] : std::vector<std::array<std::string, 2>>{
           {"\xEF\xBB\xBFé😀", "UTF-8"},
           {"\xFF\xFE\xE9\0\x3D\xD8\0\xDE"s, "UTF-16LE"},
           {"\xFE\xFF\0\xE9\xD8\x3D\xDE\0"s, "UTF-16BE"},
           {"\xFF\xFE\0\0\xE9\0\0\0\0\xF6\x01\0"s, "UTF-32LE"},
           {"\0\0\xFE\xFF\0\0\0\xE9\0\x01\xF6\0"s, "UTF-32BE"},
       }) {
    const Contents contents = read_text("-", bytes, {}, 1);
    EXPECT_EQ(contents.entries, (Entries{{"é😀", "", 1}})) << encoding;
    EXPECT_EQ(contents.encoding, encoding);
    EXPECT_EQ(contents.warnings, "");
  }
}

TEST(Decoder, RecognizesUtf16WithoutAMarkAndSaysSo) {
  for (const std::string& bytes : {"k\0\xE9\0\n\0"s, "\0k\0\xE9\0\n"s}) {
    EXPECT_EQ(outcome("-", bytes), "<ké|>");
    EXPECT_THAT(read_text("-", bytes).warnings, HasSubstr("looks like UTF-16"));
    EXPECT_EQ(outcome("-", bytes, {.encoding = "utf-16"}), "<ké|>");
    EXPECT_EQ(read_text("-", bytes, {.encoding = "utf-16"}).warnings, "");
  }
}

TEST(Decoder, FallsBackOnWindows1252HoweverLateTheFirstAccentComes) {
  const Contents contents = read_text("-", many_ascii_lines() + "Z\xFCrich \x80\nend");
  EXPECT_EQ(contents.entries.at(30'000), Entries::value_type("Zürich €", "", 30'001));
  EXPECT_EQ(contents.encoding, "Windows-1252");
  EXPECT_THAT(contents.warnings, StartsWith(R"(30001: the text is not valid UTF-8 at "\xfcrich)"));
}

TEST(Decoder, IsNotMisledByWindows1252ThatIsUtf8ByChance) {
  EXPECT_EQ(outcome("-", "gro\xDF\x93\n\xE9t\xE9\xA0\xBB\n"), "<groß“|><été\u00A0»|>");
}

TEST(Decoder, RefusesAMixOfEncodingsInEitherOrderAtAnyDistance) {
  for (const std::string& gap : {""s, many_ascii_lines()}) {
    const std::string last = gap.empty() ? "2" : "30002";
    for (const char* const utf8 : {"Köln", "it’s", "中", "ș", "Москва", "😀"}) {
      EXPECT_THAT(outcome("-", std::string(utf8).append("\n").append(gap).append("Z\xFCrich")),
                  StartsWith(last + R"(: the text is not valid UTF-8 at "\xfcrich", but line 1 )"));
      EXPECT_THAT(outcome("-", ("Z\xFCrich\n" + gap).append(utf8), {}, 7),
                  StartsWith(R"(1: the text is not valid UTF-8 at "\xfcrich", but line )" + last));
    }
  }
}

TEST(Decoder, ObeysTheNamedEncoding) {
  EXPECT_EQ(outcome("-", "\xC3\xA9\xFC", {.encoding = "windows-1252"}), "<Ã©ü|>");
  EXPECT_EQ(outcome("-", "\xE9", {.encoding = "latin-1"}), "<é|>");
  EXPECT_EQ(outcome("-", "\x93\x8C\x8B\x9E", {.encoding = "shift_jis"}, 1), "<東京|>");
  for (const char* const name : {"shift_jis", "Shift-JIS", "sjis", "ms_kanji"}) {
    EXPECT_EQ(outcome("-", "C:\\~\x87\x40", {.encoding = name}, 1), "<C:\\~①|>") << name;
  }
  EXPECT_EQ(outcome("-", "Hanoi", {.encoding = "cp1258"}), "<Hanoi|>");  // It holds the i back.
  EXPECT_EQ(outcome("-", "\uFEFFé", {.encoding = "utf-8-sig"}), "<é|>");
  EXPECT_THAT(outcome("-", "a\n\xE9", {.encoding = "utf8"}),
              StartsWith("2: the text is not valid"));
  EXPECT_EQ(outcome("-", "\xE9", {.encoding = "ansi"}), "<é|>");
  EXPECT_THAT(outcome("-", "\x04\x1C\x04\x3E", {.encoding = "utf-16"}), HasSubstr("utf-16be"));
  for (const char* const name : {"", "klingon", "utf-8//IGNORE"}) {
    EXPECT_THAT(outcome("-", "a", {.encoding = name}), StartsWith("0: there is no encoding"));
  }
}

TEST(Decoder, BelievesAMarkOverTheNamedEncoding) {
  const Contents contents = read_text("-", "\uFEFFé", {.encoding = "cp1252"});
  EXPECT_EQ(contents.entries, (Entries{{"é", "", 1}}));
  EXPECT_THAT(contents.warnings, EndsWith("--encoding was ignored.\n"));
}

TEST(Decoder, NamesTheLineOfWhatItCannotDecode) {
  for (const auto& [bytes, start] : std::vector<std::array<std::string, 2>>{
           {"\uFEFFa\r\xE9", "2: the text is not valid UTF-8"},
           {"a\r\n\x81", "2: the text is neither UTF-8 nor Windows-1252"},
           {"\xFF\xFEk\0\n\0k"s, "2: the text is not valid UTF-16LE"},
           {"\xFF\xFEk\0\n\0\0\xD8k\0"s, "2: the text is not valid UTF-16LE"},
           {many_ascii_lines() + "a\0"s, "30001: the line holds a NUL"},
       }) {
    EXPECT_THAT(outcome("-", bytes), StartsWith(start));
  }
}

}  // namespace
}  // namespace roost::files
