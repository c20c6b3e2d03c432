#pragma once

#include <csv.h>

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "client/files/line_reader.h"

namespace roost::files {

struct Row {
  std::vector<std::string_view> fields;  // None for an empty line.
  std::string_view text;                 // As written, without the final line ending.
  std::uint64_t line = 0;                // Where it starts.
  std::uint64_t last_line = 0;
  char separator = ',';
};

// Splits lines into rows of fields, after RFC 4180. Spaces are kept, and a quote in the middle of
// an unquoted field, as in `5" disk`, is an ordinary character. Throws FileError.
class RowReader {
 public:
  // `lines` must outlive the reader. Without `quotes`, every quote is an ordinary character.
  RowReader(LineReader& lines, char separator, bool quotes);
  RowReader(const RowReader&) = delete;
  RowReader& operator=(const RowReader&) = delete;
  ~RowReader();

  // Null after the last row. The row is valid until the next call.
  const Row* next();
  // The same, for a caller that has taken the first line from `lines` to look at it.
  const Row& starting_with(const Line& line);

 private:
  // False, and no harm done, if the line holds a quote. Most hold none, and need no parser.
  bool split_unquoted(std::string_view text);
  void parse_quoted(Line line);
  void feed(const Line& line);
  std::size_t parse(std::string_view bytes, unsigned char options);
  [[noreturn]] void refuse_quote(const Line& line, std::size_t position) const;
  void check_width(std::size_t fields) const;

  LineReader& lines_;
  char separator_;
  bool quotes_;
  Row row_;

  csv_parser parser_{};
  std::string text_;
  std::string contents_;  // The parsed fields, end to end.
  std::vector<std::size_t> field_ends_;
  bool row_ended_ = false;
};

}  // namespace roost::files
