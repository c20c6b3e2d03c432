#include "client/cli/display/wrap.h"

#include <algorithm>

#include "client/cli/display/palette.h"

namespace roost::cli {
namespace {

// The size of the first word, with the spaces before it.
std::size_t unbreakable_size(std::string_view line) {
  std::size_t end = line.find_first_not_of(' ');
  while ((end = line.find_first_of(" `", end)) != std::string_view::npos && line[end] == '`') {
    const std::size_t closing = line.find('`', end + 1);
    end = (closing == std::string_view::npos ? end : closing) + 1;
  }
  return std::min(end, line.size());
}

bool runs_on(std::string_view line, std::string_view rest) {
  if (line.empty() || line.front() == ' ' || line.back() == '.' || line.back() == ':') return false;
  return !rest.empty() && rest.front() != ' ' && rest.front() != '\n';
}

}  // namespace

std::string wrap(std::string_view line, std::size_t start, std::size_t width) {
  std::string text;
  for (std::size_t column = start; !line.empty();) {
    std::string_view word = line.substr(0, unbreakable_size(line));
    line.remove_prefix(word.size());
    if (column > start && column + painted_width(word) > width) {
      word.remove_prefix(std::min(word.find_first_not_of(' '), word.size()));
      text += '\n' + std::string(start, ' ');
      column = start;
    }
    text += word;
    column += painted_width(word);
  }
  return text;
}

std::string reflow(std::string_view text, std::size_t width) {
  std::string result;
  std::string line;
  while (!text.empty()) {
    const std::size_t end = std::min(text.find('\n'), text.size());
    line += text.substr(0, end);
    text.remove_prefix(std::min(end + 1, text.size()));
    if (runs_on(line, text)) {
      line += ' ';
      continue;
    }
    // An indented line is a row of a table, and stays within its last column.
    const std::size_t gap = line.starts_with(' ') ? line.rfind("  ") : std::string::npos;
    const std::size_t start = gap == std::string::npos ? 0 : gap + 2;
    result += line.substr(0, start) + wrap(line.substr(start), start, width) + '\n';
    line.clear();
  }
  return result;
}

}  // namespace roost::cli
