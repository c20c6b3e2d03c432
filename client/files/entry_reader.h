#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "client/files/byte_source.h"
#include "client/files/file_error.h"
#include "client/files/format.h"

namespace roost::files {

struct ReadOptions {
  std::optional<Format> format;
  // Columns, by name or by number from 1.
  std::optional<std::string> key;
  std::optional<std::string> value;
  bool header = true;
};

struct Entry {
  std::string_view key;
  std::string_view value;
  std::uint64_t line = 0;  // Where its row starts.
};

// What a reader has understood so far.
struct Reading {
  Format format = Format::kLines;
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
  // `path` only serves to tell the format. `source` must outlive the reader.
  static std::unique_ptr<EntryReader> open(ByteSource& source, std::string_view path,
                                           const ReadOptions& options);

  EntryReader(const EntryReader&) = delete;
  EntryReader& operator=(const EntryReader&) = delete;
  virtual ~EntryReader() = default;

  // The entry is valid until the next call.
  std::optional<Entry> next();

  const Reading& reading() const { return reading_; }

 protected:
  explicit EntryReader(Format format) : reading_{.format = format} {}

  // A format's part of next(), which adds the checks that all formats share.
  virtual std::optional<Entry> read() = 0;

  Reading reading_;

 private:
  bool saw_padded_key_ = false;
};

}  // namespace roost::files
