#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "client/files/entry_reader.h"

namespace roost::files {

// Hands out text a few bytes at a time, as a pipe may.
class TextSource final : public ByteSource {
 public:
  TextSource(std::string_view text, std::size_t step) : rest_(text), step_(step) {}

  std::size_t read(std::span<char> buffer) override {
    const std::size_t count = rest_.copy(buffer.data(), std::min(buffer.size(), step_));
    rest_.remove_prefix(count);
    return count;
  }

 private:
  std::string_view rest_;
  std::size_t step_;
};

// Keys, values and lines.
using Entries = std::vector<std::tuple<std::string, std::string, std::uint64_t>>;

struct Contents {
  Entries entries;
  Reading reading;
};

inline Contents read_text(std::string_view path, std::string_view text,
                          const ReadOptions& options = {}, std::size_t step = 1000) {
  TextSource source(text, step);
  const auto reader = EntryReader::open(source, path, options);
  Entries entries;
  while (const auto entry = reader->next()) {
    entries.emplace_back(entry->key, entry->value, entry->line);
  }
  return {entries, reader->reading()};
}

}  // namespace roost::files
