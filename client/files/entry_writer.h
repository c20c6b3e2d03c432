#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "client/files/format.h"

namespace roost::files {

struct WriteOptions {
  OutputFormat format = OutputFormat::kJsonLines;
  bool exact = false;            // Leave cells alone that a spreadsheet would run as formulas.
  bool escape_controls = false;  // For a terminal: write cells as append_escaped does.
};

// What a writer has written so far. JSON Lines loses nothing, so there only `entries` counts.
struct Writing {
  std::uint64_t entries = 0;
  std::uint64_t protected_cells = 0;   // Were given a leading apostrophe.
  std::uint64_t dropped_expiries = 0;  // A table has no column for them.
  // Have a blank key, a NUL or invalid UTF-8. They are written as they are, but EntryReader would
  // refuse or skip their rows.
  std::uint64_t unreadable_entries = 0;
};

// Turns entries into the lines of a file. CSV and TSV have the columns "key" and "value", and quote
// as RFC 4180 does. Lines end in LF.
class EntryWriter {
 public:
  explicit EntryWriter(const WriteOptions& options) : options_(options) {}

  // What a file starts with, even one without entries.
  std::string header() const;
  void append(std::string& out, std::string_view key, std::string_view value,
              std::optional<std::int64_t> expires_at_ms = {});

  // The same for a forest, in the columns "element", "representative", "name" and "size".
  // PairReader reads the first two back as the same sets. An empty `name` means none.
  std::string member_header() const;
  void append_member(std::string& out, std::string_view element, std::string_view representative,
                     std::string_view name, std::uint64_t size);

  const Writing& writing() const { return writing_; }

 private:
  char separator() const { return options_.format == OutputFormat::kTsv ? '\t' : ','; }
  void append_cell(std::string& out, std::string_view cell, bool always_quoted = false);

  WriteOptions options_;
  Writing writing_;
};

}  // namespace roost::files
