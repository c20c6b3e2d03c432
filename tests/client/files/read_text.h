#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "client/files/entry_reader.h"

namespace roost::files {

// Keys, values and lines.
using Entries = std::vector<std::tuple<std::string, std::string, std::uint64_t>>;

// As on the command line.
struct Flags {
  std::optional<Format> format;
  std::optional<std::string> encoding;
  std::optional<char> separator;
  std::optional<std::uint64_t> skip;
  std::optional<std::string> key;
  std::optional<std::string> value;
  bool header = true;
  bool quotes = true;
};

struct Contents {
  Entries entries;
  std::vector<std::optional<std::int64_t>> expiries;
  Reading reading;
  Format format;
  std::string encoding;
  std::string title;
  std::string warnings;  // "LINE: TEXT", one a line.
};

inline Contents read_text(std::string_view path, std::string_view text, const Flags& flags = {},
                          std::size_t step = 1000) {
  MemorySource source(text, step);
  TextFile file(source, path,
                {flags.format, flags.encoding, flags.separator, flags.skip, flags.quotes});
  const auto reader = EntryReader::open(file, {flags.key, flags.value, flags.header});
  Contents contents{.format = file.format(), .title = file.title()};
  while (const auto entry = reader->next()) {
    contents.entries.emplace_back(entry->key, entry->value, entry->line);
    contents.expiries.push_back(entry->expires_at_ms);
  }
  contents.reading = reader->reading();
  contents.encoding = file.encoding();
  for (const auto& warnings : {file.warnings(), contents.reading.warnings}) {
    for (const Warning& warning : warnings) {
      contents.warnings += std::to_string(warning.line) + ": " + warning.text + '\n';
    }
  }
  return contents;
}

// "<KEY|VALUE>" for each entry, or "LINE: CAUSE. ADVICE" if the text is refused.
inline std::string outcome(std::string_view path, std::string_view text, const Flags& flags = {},
                           std::size_t step = 1000) try {
  std::string all;
  for (const auto& [key, value, line] : read_text(path, text, flags, step).entries) {
    all.append("<").append(key).append("|").append(value).append(">");
  }
  return all;
} catch (const FileError& error) {
  return std::to_string(error.line()) + ": " + error.what() + ". " + error.advice();
}

inline std::string repeated(std::string_view text, std::size_t times) {
  std::string all;
  while (times-- > 0) all += text;
  return all;
}

inline std::string gzipped(std::string_view bytes) {
  GzipPacker packer;
  const std::string start = packer.pack(bytes);
  return start + packer.finish();
}

}  // namespace roost::files
