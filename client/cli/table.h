#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "client/cli/display/palette.h"

namespace roost::cli {

// Lines up cells of UTF-8 text, which may be painted, in columns, two spaces apart. A very long
// cell pushes the rest of its row aside, and does not widen its column.
class Table {
 public:
  enum class Align { kLeft, kRight };

  explicit Table(std::vector<Align> columns = {Align::kLeft, Align::kLeft})
      : columns_(std::move(columns)), widths_(columns_.size()) {}

  // At most one cell for each column.
  void add(std::vector<std::string> cells);
  void add_heading(std::vector<std::string> cells, const Palette& palette);
  // Keeps the widths, so that a long table can be printed in parts.
  void clear() { rows_.clear(); }

  bool empty() const { return rows_.empty(); }

  // With a `width`, the last column is wrapped to fit.
  std::string str(std::string_view indent = "", std::optional<std::size_t> width = {}) const;

 private:
  std::vector<Align> columns_;
  std::vector<std::size_t> widths_;
  std::vector<std::vector<std::string>> rows_;
};

}  // namespace roost::cli
