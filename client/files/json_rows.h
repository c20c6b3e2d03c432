#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string_view>

#include "client/files/json_parser.h"
#include "client/files/line_counter.h"
#include "client/files/text_file.h"

namespace roost::files {

// Cuts a JSON file into rows, and holds only one at a time. The file may be rows one after another,
// as in JSON Lines, one array of rows, or one object from keys to values. Throws FileError.
class JsonRows {
 public:
  // A file of the format `json` that is one small object could be a single row. `is_row` decides.
  // `file` must outlive this.
  JsonRows(TextFile& file, const std::function<bool(const JsonRow&)>& is_row);

  // Null after the last row. The row is valid until the next call.
  const JsonRow* next();

  // Whether the file has nothing but white space.
  bool is_empty() const { return is_empty_; }

 private:
  bool starts_with_row(const std::function<bool(const JsonRow&)>& is_row);
  // The first character at or after `offset` that is not white space.
  std::optional<char> peek_token(std::size_t offset);
  // Passes white space, and gives the character after it.
  std::optional<char> next_token();
  void skip(std::size_t size);
  // Passes what stands between two rows. False at the end.
  bool find_row();
  [[noreturn]] void refuse_token(std::string_view expected);

  Lookahead& text_;
  LineCounter lines_;
  JsonParser parser_;
  std::optional<char> closer_;  // The bracket that ends the file, if one holds all rows.
  bool is_empty_ = false;
  bool is_first_ = true;
};

}  // namespace roost::files
