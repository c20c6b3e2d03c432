#include "client/cli/table.h"

#include <algorithm>

#include "client/cli/display/wrap.h"

namespace roost::cli {

void Table::add(std::vector<std::string> cells) {
  constexpr std::size_t kWidestColumn = 64;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const std::size_t width = painted_width(cells[i]);
    if (width <= kWidestColumn) widths_[i] = std::max(widths_[i], width);
  }
  rows_.push_back(std::move(cells));
}

void Table::add_heading(std::vector<std::string> cells, const Palette& palette) {
  for (std::string& cell : cells) cell = palette.paint(Tone::kHeading, cell);
  add(std::move(cells));
}

std::string Table::str(std::string_view indent, std::optional<std::size_t> width) const {
  std::string text;
  for (const auto& row : rows_) {
    std::string line(indent);
    for (std::size_t i = 0; i < row.size(); ++i) {
      if (width && i + 1 == columns_.size()) {
        line += wrap(row[i], painted_width(line), *width);
        break;
      }
      const std::string padding(widths_[i] - std::min(widths_[i], painted_width(row[i])), ' ');
      line += columns_[i] == Align::kLeft ? row[i] + padding : padding + row[i];
      line += "  ";
    }
    line.erase(line.find_last_not_of(' ') + 1);
    text += line + '\n';
  }
  return text;
}

}  // namespace roost::cli
