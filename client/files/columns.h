#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "client/files/row_reader.h"

namespace roost::files {

// The columns of a table, as its first row shows them. Throws FileError.
class Columns {
 public:
  // With `has_index`, a first column without a name counts too, as data frames put their index
  // there.
  static Columns named_by(const Row& header, bool has_index = true);
  // Each is named by its number. Those past the first `used` must be empty.
  static Columns numbered(const Row& first, std::size_t used);

  // The positions of the columns that may hold data. Spreadsheets also save columns without a
  // name, which must then be empty.
  std::span<const std::size_t> named() const { return named_; }
  const std::string& name(std::size_t position) const { return names_[position]; }

  // The position of the column that has this name, whatever its case and the spaces around it, or
  // else this number, counting from 1.
  std::size_t find(std::string_view wanted) const;

  void require_distinct_names() const;

  // Refuses a row that does not fit these columns. One that passes has all that are named.
  void check(const Row& row) const;

 private:
  // The first `by_number` columns are named by their number, unless the header names them.
  Columns(const Row& first, bool is_header, std::size_t by_number);

  std::string listing() const;
  [[noreturn]] void refuse_width(const Row& row) const;

  std::uint64_t line_;
  bool has_header_;
  std::string header_;  // As written.
  bool header_is_padded_;
  std::vector<std::string> names_;
  std::vector<std::size_t> named_;
  std::vector<std::size_t> unnamed_;
};

// Whether two names of columns differ at most in letter case and in the spaces around them.
bool same_name(std::string_view left, std::string_view right);

// Writes "NAME":"TEXT" into a JSON object that `json` holds, or starts one if it is empty. Throws
// FileError for the row of `line` rather than grow far past the limit of a value.
void append_json_member(std::string& json, std::string_view name, std::string_view text,
                        std::uint64_t line);

}  // namespace roost::files
