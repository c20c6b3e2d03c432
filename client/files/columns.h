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
  // Without a header, each column is named by its number.
  Columns(const Row& first, bool is_header);

  // The positions of the columns that may hold data. Spreadsheets also save columns without a
  // name, which must then be empty. The first is exempt, as data frames put their index there.
  std::span<const std::size_t> named() const { return named_; }
  const std::string& name(std::size_t position) const { return names_[position]; }

  // The position of the column that has this name, whatever its case and the spaces around it, or
  // else this number, counting from 1.
  std::size_t find(std::string_view wanted) const;

  void require_distinct_names() const;

  // Refuses a row that does not fit these columns.
  void check(const Row& row) const;

 private:
  std::string listing() const;
  [[noreturn]] void refuse_width(const Row& row) const;

  std::uint64_t line_;
  bool has_header_;
  std::vector<std::string> names_;
  std::vector<std::size_t> named_;
  std::vector<std::size_t> unnamed_;
};

}  // namespace roost::files
