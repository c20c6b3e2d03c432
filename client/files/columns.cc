#include "client/files/columns.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <iterator>
#include <set>

#include "client/files/escape.h"
#include "client/files/file_error.h"
#include "client/files/text.h"

namespace roost::files {
namespace {

constexpr std::size_t kMaxListedColumns = 64;

// 0 if `text` is not a number.
std::size_t to_number(std::string_view text) {
  std::size_t number = 0;
  const char* const stop = std::from_chars(text.data(), text.data() + text.size(), number).ptr;
  return stop == text.data() + text.size() ? number : 0;
}

}  // namespace

Columns::Columns(const Row& first, bool is_header) : line_(first.line), has_header_(is_header) {
  for (const std::string_view field : first.fields) {
    const std::size_t position = names_.size();
    const bool numbered = !is_header || (position == 0 && is_blank(field));
    names_.push_back(numbered ? std::to_string(position + 1) : std::string(trimmed(field)));
    (names_.back().empty() ? unnamed_ : named_).push_back(position);
  }
}

std::size_t Columns::find(std::string_view wanted) const {
  wanted = trimmed(wanted);
  std::vector<std::size_t> matches;
  std::ranges::copy_if(named_, std::back_inserter(matches),
                       [&](std::size_t position) { return names_[position] == wanted; });
  if (matches.empty()) {
    std::ranges::copy_if(named_, std::back_inserter(matches), [&](std::size_t position) {
      return equal_ignoring_case(names_[position], wanted);
    });
  }
  if (matches.size() == 1) return matches.front();
  if (matches.size() > 1) {
    throw FileError(line_,
                    fmt::format("columns {} and {} are both named {}", matches[0] + 1,
                                matches[1] + 1, in_quotes(wanted)),
                    "Choose one by its number.");
  }

  const std::size_t number = to_number(wanted);
  if (number >= 1 && number <= names_.size()) return number - 1;
  throw FileError(line_, fmt::format("there is no column {}", in_quotes(wanted)), listing());
}

void Columns::require_distinct_names() const {
  std::set<std::string_view> seen;
  for (const std::size_t position : named_) {
    if (seen.insert(names_[position]).second) continue;
    throw FileError(line_,
                    fmt::format("two columns are named {}, so a row cannot become a JSON object",
                                in_quotes(names_[position])),
                    "Rename one of them, or choose one column with --value.");
  }
}

void Columns::check(const Row& row) const {
  if (row.fields.size() != names_.size()) refuse_width(row);
  for (const std::size_t position : unnamed_) {
    if (is_blank(row.fields[position])) continue;
    throw FileError(
        row.line,
        fmt::format("column {} holds data, but has no name on line {}", position + 1, line_),
        fmt::format("If line {} is a title, remove what stands above the header. Otherwise name "
                    "the column, or pass --no-header.",
                    line_));
  }
  if (has_header_ && std::ranges::equal(row.fields, names_, {}, trimmed)) {
    throw FileError(row.line, fmt::format("the row repeats the header of line {}", line_),
                    "Remove it, or pass --no-header if both are data.");
  }
}

std::string Columns::listing() const {
  if (!has_header_) return fmt::format("Choose a number from 1 to {}.", names_.size());
  std::string text = "The columns are ";
  for (const std::size_t position : named().first(std::min(named_.size(), kMaxListedColumns))) {
    text += (position == 0 ? "" : ", ") + in_quotes(names_[position]);
  }
  text += named_.size() > kMaxListedColumns ? " and more." : ".";
  if (named_.size() == 1) text += " If that is a title, remove what stands above the header.";
  return text;
}

void Columns::refuse_width(const Row& row) const {
  const std::size_t width = row.fields.size();
  const std::string cause = fmt::format("the row has {} field{}, but line {} has {}", width,
                                        width == 1 ? "" : "s", line_, names_.size());
  if (width < names_.size()) {
    throw FileError(row.line, cause, "Add the missing fields, even if empty, or remove the row.");
  }
  throw FileError(row.line, cause,
                  fmt::format("If line {} is a title, remove what stands above the header. If a "
                              "field holds the separator, put it in quotes.",
                              line_));
}

}  // namespace roost::files
