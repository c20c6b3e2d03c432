#include "client/files/columns.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <iterator>
#include <set>

#include "client/files/escape.h"
#include "client/files/file_error.h"
#include "client/files/limits.h"
#include "client/files/separators.h"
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

Columns Columns::named_by(const Row& header, bool has_index) {
  return Columns(header, true, has_index ? 1 : 0);
}

Columns Columns::numbered(const Row& first, std::size_t used) {
  return Columns(first, false, used);
}

Columns::Columns(const Row& first, bool is_header, std::size_t by_number)
    : line_(first.line),
      has_header_(is_header),
      header_(first.text),
      header_is_padded_(has_padded_field(first.fields)) {
  for (const std::string_view field : first.fields) {
    const std::size_t position = names_.size();
    const bool is_numbered = position < by_number && (!is_header || is_blank(field));
    names_.push_back(is_numbered ? std::to_string(position + 1) : std::string(trimmed(field)));
    (names_.back().empty() ? unnamed_ : named_).push_back(position);
  }
}

std::size_t Columns::find(std::string_view wanted) const {
  wanted = trimmed(wanted);
  std::vector<std::size_t> matches;
  std::ranges::copy_if(named_, std::back_inserter(matches),
                       [&](std::size_t position) { return names_[position] == wanted; });
  if (matches.empty()) {
    std::ranges::copy_if(named_, std::back_inserter(matches),
                         [&](std::size_t position) { return same_name(names_[position], wanted); });
  }
  if (matches.size() == 1) return matches.front();
  if (matches.size() > 1) {
    throw FileError(line_,
                    fmt::format("columns {} and {} are both named {}", matches[0] + 1,
                                matches[1] + 1, in_quotes(wanted)),
                    "Choose one by its number.");
  }

  const std::size_t number = to_number(wanted);
  if (std::ranges::binary_search(named_, number - 1)) return number - 1;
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
  const std::span fields = row.fields;
  if (fields.size() <= named_.back()) refuse_width(row);
  // Empty fields past the last column are harmless, unless the comma of "Smith, J" put them there.
  if (fields.size() > names_.size() &&
      (filled_width(fields) > names_.size() || (has_padded_field(fields) && !header_is_padded_))) {
    refuse_width(row);
  }
  for (const std::size_t position : unnamed_) {
    if (position >= fields.size() || is_blank(fields[position])) continue;
    if (!has_header_) {
      throw FileError(
          row.line,
          fmt::format("column {} holds data, but is empty in the first rows", position + 1),
          "Choose a column with --value, or give the file a header.");
    }
    throw FileError(
        row.line,
        fmt::format("column {} holds data, but has no name on line {}", position + 1, line_),
        fmt::format("Name the column. If line {0} is a title, pass --skip {0}, and if it is data, "
                    "--no-header.",
                    line_));
  }
  if (has_header_ && row.text == header_) {
    throw FileError(row.line, fmt::format("the row repeats the header of line {}", line_),
                    "Remove it, or pass --no-header if both are data.");
  }
}

std::string Columns::listing() const {
  if (!has_header_) return fmt::format("Choose a number from 1 to {}.", named_.size());
  std::string text = "The columns are ";
  for (const std::size_t position : named().first(std::min(named_.size(), kMaxListedColumns))) {
    text += (position == named_.front() ? "" : ", ") + in_quotes(names_[position]);
  }
  text += named_.size() > kMaxListedColumns ? " and more." : ".";
  return text;
}

void Columns::refuse_width(const Row& row) const {
  const std::size_t width = row.fields.size();
  const std::string cause = fmt::format("the row has {} field{}, but line {} has {}", width,
                                        width == 1 ? "" : "s", line_, names_.size());
  throw FileError(row.line, cause,
                  fmt::format("{0}\nIf line {1} is a title, pass --skip {1}. If it is wrong to "
                              "split at {2}, pass --separator.",
                              width < names_.size()
                                  ? "Add the missing fields, even if empty, or remove the row."
                                  : "If a field holds the separator, put it in quotes.",
                              line_, separator_name(row.separator)));
}

bool same_name(std::string_view left, std::string_view right) {
  return equal_ignoring_case(trimmed(left), trimmed(right));
}

void append_json_member(std::string& json, std::string_view name, std::string_view text,
                        std::uint64_t line) {
  if (json.size() + name.size() + text.size() > kMaxValueBytes) {
    throw FileError(line, "the whole row is longer than 3 MiB, the limit for a value",
                    "Shorten it, or choose one column with --value.");
  }
  if (json.empty()) {
    json += '{';
  } else {
    json.back() = ',';
  }
  append_json_string(json, name);
  json += ':';
  append_json_string(json, text);
  json += '}';
}

}  // namespace roost::files
