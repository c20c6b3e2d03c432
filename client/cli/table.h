#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace roost::cli {

// Lines up cells of ASCII text in columns, two spaces apart.
class Table {
 public:
  enum class Align { kLeft, kRight };

  explicit Table(std::vector<Align> columns = {Align::kLeft, Align::kLeft})
      : columns_(std::move(columns)) {}

  // At most one cell for each column.
  void add(std::vector<std::string> cells) { rows_.push_back(std::move(cells)); }

  bool empty() const { return rows_.empty(); }

  std::string str(std::string_view indent = "") const;

 private:
  std::vector<Align> columns_;
  std::vector<std::vector<std::string>> rows_;
};

}  // namespace roost::cli
