#include <gtest/gtest.h>
#include <rapidcheck.h>

#include <numeric>

#include "client/files/entry_writer.h"
#include "tests/client/files/read_text.h"

namespace roost::files {
namespace {

// Text that is dense in whatever means something to a reader.
std::string pick_text() {
  const auto pieces = *rc::gen::scale(
      0.1, rc::gen::container<std::vector<std::string>>(rc::gen::element<std::string>(
               "a", "é", "\"", ",", "\t", ";", " ", "\n", "\r", "\r\n", "\\")));
  return std::accumulate(pieces.begin(), pieces.end(), std::string());
}

std::string pick_spelling(const std::string& field, char separator) {
  const bool needs_quotes = field.find_first_of({separator, '"', '\r', '\n'}) != std::string::npos;
  if (!needs_quotes && *rc::gen::arbitrary<bool>()) return field;
  std::string spelling = "\"";
  for (const char byte : field) spelling.append(byte == '"' ? 2 : 1, byte);
  return spelling + '"';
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
    const char separator = *rc::gen::element(',', '\t');
    const auto ending = *rc::gen::element<std::string>("\n", "\r\n", "\r");
    // The long header carries the rows past the opening, which is read in one go.
    std::string text =
        *rc::gen::element<std::string>("", "\uFEFF") + std::string(4096, 'k') + separator + 'v';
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
    RC_ASSERT(read_text(separator == ',' ? "a.csv" : "a.tsv", text, {}, step).entries == expected);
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
