#include "client/cli/table.h"

#include <algorithm>

#include "client/files/text.h"

namespace roost::cli {

void Table::add(std::vector<std::string> cells) {
  constexpr std::size_t kWidestColumn = 64;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const std::size_t width = files::display_width(cells[i]);
    if (width <= kWidestColumn) widths_[i] = std::max(widths_[i], width);
  }
  rows_.push_back(std::move(cells));
}

std::string Table::str(std::string_view indent) const {
  std::string text;
  for (const auto& row : rows_) {
    std::string line(indent);
    for (std::size_t i = 0; i < row.size(); ++i) {
      const std::string padding(widths_[i] - std::min(widths_[i], files::display_width(row[i])),
                                ' ');
      line += columns_[i] == Align::kLeft ? row[i] + padding : padding + row[i];
      line += "  ";
    }
    line.erase(line.find_last_not_of(' ') + 1);
    text += line + '\n';
  }
  return text;
}

}  // namespace roost::cli
