#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "client/files/lookahead.h"

namespace roost::files {

struct Line {
  std::string_view text;
  std::string_view ending;  // LF, CRLF or CR. The last line may have none.
  std::uint64_t number = 0;
};

// Splits text into lines. Throws FileError.
class LineReader {
 public:
  // `text` must outlive the reader.
  explicit LineReader(Lookahead& text, std::uint64_t first_number = 1)
      : text_(text), next_number_(first_number) {}

  // The line is valid until the next call.
  std::optional<Line> next();
  // The same for a line that may lie inside a quoted field, where any mark is data.
  std::optional<Line> next_unchecked();

  std::uint64_t next_number() const { return next_number_; }

 private:
  Lookahead& text_;
  std::uint64_t next_number_;
};

}  // namespace roost::files
