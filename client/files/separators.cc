#include "client/files/separators.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <vector>

namespace roost::files {
namespace {

std::vector<std::string_view> nonempty_lines(std::string_view text) {
  std::vector<std::string_view> lines;
  for (std::size_t start = 0; start < text.size();) {
    const std::size_t end = std::min(text.find_first_of("\r\n", start), text.size());
    if (end > start) lines.push_back(text.substr(start, end - start));
    start = end + 1;
  }
  return lines;
}

std::string advice_for(char found) {
  if (found == ',') return "Pass --format csv.";
  if (found == '\t') return "Pass --format tsv.";
  return "Save the file with commas or tabs between its fields.";
}

}  // namespace

std::string_view separator_name(char separator) {
  switch (separator) {
    case '\t':
      return "tabs";
    case ',':
      return "commas";
    case ';':
      return "semicolons";
    case ' ':
      return "spaces";
    default:
      return "pipes";
  }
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

std::optional<char> rival_separator(std::string_view text, char expected) {
  std::optional<char> rival;
  std::size_t needed = std::max<std::size_t>(count_outside_quotes(text, expected), 1);
  for (const char separator : kSeparators) {
    const std::size_t count = count_outside_quotes(text, separator);
    if (separator != expected && count >= needed) {
      rival = separator;
      needed = count + 1;
    }
  }
  return rival;
}

FileError wrong_separator(std::uint64_t line, char found, char expected) {
  return FileError(line,
                   fmt::format("the fields seem to be separated by {}, not {}",
                               separator_name(found), separator_name(expected)),
                   fmt::format("{} If the {} are data, put their field in quotes.",
                               advice_for(found), separator_name(found)));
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
