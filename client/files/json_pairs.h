#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "client/files/json_rows.h"

namespace roost::files {

// Takes two cells from each row of a JSON file: the fields that come first in the first row, or a
// key and its value. A null is an empty cell. Throws FileError.
class JsonPairs {
 public:
  using Names = std::array<std::string, 2>;

  // `file` must outlive this.
  explicit JsonPairs(TextFile& file);

  // The cells are valid until the next call.
  std::optional<std::span<const std::string_view>> next();
  std::uint64_t line() const { return line_; }

  bool is_empty() const { return rows_.is_empty(); }
  // The fields that are read. Unset unless the rows are objects.
  const std::optional<Names>& names() const { return names_; }
  // All fields of the first row, if it is an object.
  const std::vector<std::string>& first_fields() const { return first_fields_; }
  // Whether the rows are those of `uf export`, in which an empty string is an element.
  bool is_export() const { return is_export_; }
  bool saw_set_name() const { return saw_set_name_; }

 private:
  std::string_view cell_of(const JsonRow& row, std::size_t side);

  JsonRows rows_;
  const JsonRow* pending_;  // The first row, until it is returned.
  std::optional<Names> names_;
  std::vector<std::string> first_fields_;
  bool is_export_ = false;
  bool saw_set_name_ = false;
  std::uint64_t line_ = 0;
  std::array<std::string, 2> storage_;
  std::array<std::string_view, 2> cells_;
};

}  // namespace roost::files
