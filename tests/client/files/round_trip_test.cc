#include <gtest/gtest.h>
#include <iconv.h>
#include <rapidcheck.h>

#include <numeric>

#include "client/files/entry_writer.h"
#include "client/files/limits.h"
#include "client/files/pair_reader.h"
#include "tests/client/files/read_text.h"

namespace roost::files {
namespace {

// Text that is dense in whatever means something to a reader.
std::string pick_text() {
  const auto pieces = *rc::gen::scale(
      0.1, rc::gen::container<std::vector<std::string>>(rc::gen::element<std::string>(
               "a", "é", "\"", ",", "\t", ";", "|", "€", " ", "\n", "\r", "\r\n", "\\")));
  return std::accumulate(pieces.begin(), pieces.end(), std::string());
}

std::string pick_spelling(const std::string& field, char separator) {
  const bool needs_quotes = field.find_first_of({separator, '"', '\r', '\n'}) != std::string::npos;
  if (!needs_quotes && *rc::gen::arbitrary<bool>()) return field;
  std::string spelling = "\"";
  for (const char byte : field) spelling.append(byte == '"' ? 2 : 1, byte);
  return spelling + '"';
}

// UTF-8 `text` in some encoding, perhaps packed.
std::string pick_saving(std::string text) {
  const auto [encoding, mark] = *rc::gen::element<std::pair<std::string, std::string>>(
      std::pair("UTF-8", ""), std::pair("UTF-8", "\uFEFF"), std::pair("UTF-16LE", "\xFF\xFE"),
      std::pair("UTF-16BE", "\xFE\xFF"), std::pair("CP1252", ""));
  std::string saved(2 * text.size(), '\0');
  char* input = text.data();
  char* output = saved.data();
  std::size_t unread = text.size();
  std::size_t room = saved.size();
  iconv_t converter = ::iconv_open(encoding.c_str(), "UTF-8");
  ::iconv(converter, &input, &unread, &output, &room);
  ::iconv_close(converter);
  // In Windows-1252, "é€€" is also one character of UTF-8.
  RC_PRE(text.find("é€€") == std::string::npos);
  saved = mark + saved.substr(0, saved.size() - room);
  return *rc::gen::arbitrary<bool>() ? gzipped(saved) : saved;
}

std::string pick_bytes() {
  return *rc::gen::arbitrary<bool>() ? pick_text() : *rc::gen::arbitrary<std::string>();
}

std::uint64_t line_after(std::string_view text) {
  std::uint64_t line = 1;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '\n' || (text[i] == '\r' && !text.substr(i).starts_with("\r\n"))) ++line;
  }
  return line;
}

TEST(RoundTrip, AnyTableIsReadBackWithItsLinesHoweverItIsSavedOrDelivered) {
  EXPECT_TRUE(rc::check([] {
    const char separator = *rc::gen::element(',', '\t', ';', '|');
    const auto ending = *rc::gen::element<std::string>("\n", "\r\n", "\r");
    // A long header puts the end of the opening, which is read in one go, among the rows.
    const std::size_t length =
        *rc::gen::element<std::size_t>(1, 1, 1, TextFile::kOpeningBytes - 30);
    std::string text = std::string(length, 'k') + separator + 'v';
    Entries expected;
    for (int rows = *rc::gen::inRange(0, 20); rows > 0; --rows) {
      text += *rc::gen::element(ending, ending + ending);
      const std::string key = pick_text() + 'x';
      const std::string value = pick_text();
      expected.emplace_back(key, value, line_after(text));
      text += pick_spelling(key, separator) + separator;
      text += pick_spelling(value, separator);
    }
    text += *rc::gen::element(ending, std::string());

    const auto step = *rc::gen::element<std::size_t>(1, 2, 7, 100'000);
    RC_ASSERT(read_text("a.csv", pick_saving(text), {}, step).entries == expected);
  }));
}

TEST(RoundTrip, WhatIsWrittenExactlyAsATableIsReadBack) {
  EXPECT_TRUE(rc::check([] {
    const OutputFormat format = *rc::gen::element(OutputFormat::kCsv, OutputFormat::kTsv);
    EntryWriter writer({.format = format, .exact = true});
    std::string text = writer.header();
    Entries expected;
    for (int rows = *rc::gen::inRange(0, 20); rows > 0; --rows) {
      const std::string key = pick_text() + '=' + pick_text();
      const std::string value = pick_text();
      expected.emplace_back(key, value, line_after(text));
      writer.append(text, key, value);
    }
    RC_ASSERT(read_text("a." + std::string(to_string(format)), text).entries == expected);
  }));
}

TEST(RoundTrip, CellsThatLookLikeTheStartOfAnotherFileAreReadBack) {
  EntryWriter writer({.format = OutputFormat::kCsv, .exact = true});
  std::string text = writer.header();
  writer.append(text, "key", "value");
  writer.append(text, "\uFEFFa", "\n\uFEFF");
  EXPECT_EQ(outcome("a.csv", text), "<key|value><\uFEFFa|\n\uFEFF>");
}

TEST(RoundTrip, JsonLinesKeepsEveryByteAndEveryExpiry) {
  EXPECT_TRUE(rc::check([] {
    EntryWriter writer({});
    std::string text;
    Contents expected{};
    for (int rows = *rc::gen::inRange(0, 20); rows > 0; --rows) {
      const auto& [key, value, line] =
          expected.entries.emplace_back(pick_bytes(), pick_bytes(), line_after(text));
      auto& expiry = expected.expiries.emplace_back();
      if (*rc::gen::arbitrary<bool>())
        expiry = *rc::gen::inRange<std::int64_t>(1, kLatestExpiryMs + 1);
      writer.append(text, key, value, expiry);
    }
    const Contents contents = read_text(*rc::gen::element<std::string>("-", "a.jsonl", "a.json"),
                                        text, {}, *rc::gen::element<std::size_t>(1, 100'000));
    RC_ASSERT(contents.entries == expected.entries);
    RC_ASSERT(contents.expiries == expected.expiries);
  }));
}

TEST(RoundTrip, TheJsonLinesOfAForestKeepEveryElement) {
  EXPECT_TRUE(rc::check([] {
    const std::string element = pick_bytes();
    const std::string representative = pick_bytes();
    std::string text;
    EntryWriter({}).append_member(text, element, representative, pick_bytes(), 2);
    MemorySource source(text);
    TextFile file(source, "-", {});
    PairReader reader(file, {});
    const std::optional<Pair> pair = reader.next();
    RC_ASSERT(pair && pair->left == representative && pair->right == element);
  }));
}

TEST(RoundTrip, EveryLineOfAnyTextIsReadOrTheTextIsRefusedAtOneOfItsLines) {
  EXPECT_TRUE(rc::check([] {
    const std::string text = "k,v\n" + pick_text() + ',' + pick_text() + "\nlast,row";
    try {
      const Entries entries = read_text("a.csv", text).entries;
      RC_ASSERT(!entries.empty());
      RC_ASSERT(entries.back() == Entries::value_type("last", "row", line_after(text)));
    } catch (const FileError& error) {
      RC_ASSERT(error.line() >= 2U && error.line() < line_after(text));
    }
  }));
}

}  // namespace
}  // namespace roost::files
