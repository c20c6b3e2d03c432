#include "client/files/separators.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <locale>
#include <map>
#include <utility>
#include <vector>

#include "client/files/text.h"

namespace roost::files {
namespace {

constexpr auto kNamedSeparators = std::to_array<std::pair<char, std::string_view>>(
    {{',', "comma"}, {'\t', "tab"}, {';', "semicolon"}, {'|', "pipe"}, {' ', "space"}});

std::vector<std::string_view> nonempty_lines(std::string_view text) {
  std::vector<std::string_view> lines;
  for (std::size_t start = 0; start < text.size();) {
    const std::size_t end = std::min(text.find_first_of("\r\n", start), text.size());
    if (end > start) lines.push_back(text.substr(start, end - start));
    start = end + 1;
  }
  return lines;
}

}  // namespace

std::optional<char> parse_separator(std::string_view word) {
  for (const auto& [separator, name] : kNamedSeparators) {
    if (word == name || word == std::string_view(&separator, 1)) return separator;
  }
  if (word == "\\t") return '\t';
  if (word.size() != 1 || word == "\"") return std::nullopt;
  return std::ispunct(word.front(), std::locale::classic()) ? word.front() : std::optional<char>();
}

std::optional<char> declared_separator(std::string_view line) {
  if (line.starts_with('"')) line.remove_prefix(1);
  if (line.size() < 5 || !equal_ignoring_case(line.substr(0, 4), "sep=")) return std::nullopt;
  // A spreadsheet that saves the line again pads it to the width of the table.
  const std::size_t other = line.find_first_not_of(std::string(kSeparators) + " \"", 5);
  return other == std::string_view::npos ? parse_separator(line.substr(4, 1)) : std::nullopt;
}

std::string separator_name(char separator) {
  for (const auto& [known, name] : kNamedSeparators) {
    if (known == separator) return fmt::format("{}s", name);
  }
  return fmt::format("\"{}\"", separator);
}

std::size_t count_outside_quotes(std::string_view text, char separator) {
  std::size_t count = 0;
  bool inside = false;
  for (const char byte : text) {
    if (byte == '"') inside = !inside;
    if (byte == separator && !inside) ++count;
  }
  return count;
}

FileError two_readings(std::uint64_t line, char one, char other) {
  return FileError(line,
                   fmt::format("the row could be split at its {} or at its {}", separator_name(one),
                               separator_name(other)),
                   "Say which with --separator comma|semicolon|tab|pipe|space.");
}

std::optional<char> table_separator(std::string_view opening) {
  const std::vector<std::string_view> lines = nonempty_lines(opening);
  for (const char separator : kSeparators) {
    std::map<std::size_t, std::size_t> lines_by_count;
    for (const std::string_view line : lines) {
      const std::size_t count = count_outside_quotes(line, separator);
      // A title, or the line where the opening is cut off, may differ.
      if (count > 0 && 3 * ++lines_by_count[count] >= 2 * lines.size()) return separator;
    }
  }
  return std::nullopt;
}

}  // namespace roost::files
