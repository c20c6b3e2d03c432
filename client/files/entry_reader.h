#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "client/files/file_error.h"
#include "client/files/text_file.h"

namespace roost::files {

struct ReadOptions {
  // Columns, by name or by number from 1.
  std::optional<std::string> key;
  std::optional<std::string> value;
  bool header = true;
};

struct Entry {
  std::string_view key;
  std::string_view value;
  std::uint64_t line = 0;  // Where its row starts.
  std::optional<std::int64_t> expires_at_ms;
};

// What a reader has understood so far.
struct Reading {
  bool is_empty = true;  // Without a row, a header or even a pair of brackets.
  std::optional<char> separator;
  // Column names. A table without a value column has whole rows as its values.
  std::optional<std::string> key_column;
  std::optional<std::string> value_column;
  std::uint64_t rows = 0;
  std::uint64_t blank_rows = 0;   // Skipped, and not among `rows`.
  std::vector<Warning> warnings;  // At most one of each kind.
};

// Turns a file into keys and values, exactly as written, in bounded memory. Whatever it cannot read
// for certain it refuses with a FileError.
class EntryReader {
 public:
  // `file` must outlive the reader.
  static std::unique_ptr<EntryReader> open(TextFile& file, const ReadOptions& options);

  EntryReader(const EntryReader&) = delete;
  EntryReader& operator=(const EntryReader&) = delete;
  virtual ~EntryReader() = default;

  // The entry is valid until the next call.
  std::optional<Entry> next();

  const Reading& reading() const { return reading_; }

 protected:
  EntryReader() = default;

  // A format's part of next(), which adds the checks that all formats share.
  virtual std::optional<Entry> read() = 0;

  // For the formats in which a space may be there by mistake.
  void warn_if_padded(std::string_view key, std::uint64_t line);

  Reading reading_;

 private:
  bool saw_padded_key_ = false;
};

}  // namespace roost::files
