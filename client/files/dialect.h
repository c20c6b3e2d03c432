#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "client/files/text_file.h"

namespace roost::files {

struct DialectHints {
  bool has_header = true;          // Only a header can have a title above it.
  std::vector<std::string> names;  // Columns that the user expects in the header.
};

// How a table is written, as far as its first rows show. Later rows are checked against it.
struct Dialect {
  char separator = ',';
  bool is_given = false;         // By the user or by a "sep=" line.
  std::optional<char> rival;     // A separator that would do as well.
  std::uint64_t first_line = 0;  // Of the header, or else of the first row.
  std::size_t filled_width = 0;  // The columns up to the last that holds anything.
  bool starts_blank = false;     // The first column holds nothing.
};

// Reads the opening of `file` with each separator, and takes the one that makes the most regular
// table. Leaves `file` past any "sep=" line and any title.
Dialect read_dialect(TextFile& file, const DialectHints& hints);

FileError missing_header();

}  // namespace roost::files
