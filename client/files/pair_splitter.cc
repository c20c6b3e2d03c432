#include "client/files/pair_splitter.h"

#include <fmt/core.h>

#include <algorithm>
#include <span>

#include "client/files/escape.h"
#include "client/files/file_error.h"
#include "client/files/format.h"
#include "client/files/limits.h"
#include "client/files/separators.h"
#include "client/files/text.h"

namespace roost::files {
namespace {

constexpr std::string_view kBlanks = " \t";

bool holds(std::string_view text, char separator) {
  return count_outside_quotes(text, separator) > 0;
}

bool has_space(std::string_view cell) { return cell.find(' ') != std::string_view::npos; }

// NetworkX ends a row with an edge's attributes, in which commas separate nothing.
std::string_view without_attributes(std::string_view text) {
  if (text.ends_with(" {}")) return text.substr(0, text.size() - 3);
  return text.ends_with('}') ? text.substr(0, text.find(" {'")) : text;
}

// Such as "1 2" and "2 0.5".
bool is_several_numbers(std::string_view cell) {
  return has_space(cell) && cell.find_first_not_of("0123456789. ") == std::string_view::npos;
}

// Such as "a b 0" and "5", which "a b 0,5" gives.
bool straddles_decimal_comma(std::string_view left, std::string_view right) {
  return std::ranges::count(left, ' ') >= 2 &&
         looks_like_number(left.substr(left.rfind(' ') + 1)) && looks_like_number(right);
}

// Whether a space stands anywhere but beside a pipe.
bool has_space_between_pipes(std::string_view text) {
  for (std::size_t start = 0; start < text.size();) {
    const std::size_t end = std::min(text.find('|', start), text.size());
    if (holds(trimmed(text.substr(start, end - start)), ' ')) return true;
    start = end + 1;
  }
  return false;
}

// Moves a quoted word from the start of `rest` to the end of `out`, without its quoting.
void take_quoted_word(std::string_view& rest, std::string& out, std::uint64_t line) {
  constexpr const char* kAdvice = "Put quotes around the whole element, and double each inside.";
  while (true) {
    const std::size_t end = rest.find('"', 1);
    if (end == std::string_view::npos) throw FileError(line, "a quote is never closed", kAdvice);
    out += rest.substr(1, end - 1);
    rest.remove_prefix(end + 1);
    if (!rest.starts_with('"')) break;
    out += '"';
  }
  if (!rest.empty() && rest.find_first_of(kBlanks) != 0) {
    throw FileError(line, "text follows a closing quote", kAdvice);
  }
}

}  // namespace

PairSplitter::PairSplitter(TextFile& file, std::optional<char> separator)
    : lines_(file.lines()),
      quotes_(file.options().quotes),
      named_csv_(file.format() == Format::kCsv),
      named_table_(is_table(file.format())),
      guessing_(!separator),
      separator_(separator) {}

const std::vector<std::string_view>& PairSplitter::split(const Line& line) {
  if (!separator_) separator_ = detect(line);
  if (*separator_ == ' ') {
    split_words(line);
    if (guessing_) check_words(line);
    return cells_;
  }
  // Asked first, since a row that spans lines outlives the text of `line`.
  const bool is_plain =
      *separator_ == '\t' && line.text.find_first_of("\t\",;|") == std::string_view::npos;
  split_fields(line);
  if (first_width_ == 0) {
    first_width_ = cells_.size();
    if (guessing_ && !named_table_) check_first_fields(line);
  }
  if (guessing_ && *separator_ == '\t') allow_spaces_for_tab(line, is_plain);
  return cells_;
}

// A tab is hardly ever data, and a space often is.
char PairSplitter::detect(const Line& line) const {
  const std::string_view text = without_attributes(trimmed(line.text));
  const bool commas = holds(text, ',');
  const bool semicolons = holds(text, ';');
  if (holds(text, '\t')) {
    const char rival = commas ? ',' : ';';
    const bool padding = text.find(std::string{rival, '\t'}) != std::string_view::npos;
    if (holds(text, rival) && (named_csv_ || padding)) throw two_readings(line.number, '\t', rival);
    return '\t';
  }
  if (commas && semicolons) throw two_readings(line.number, ',', ';');
  if (commas || semicolons) {
    const char found = commas ? ',' : ';';
    if (!named_table_ && holds(text, '|')) throw two_readings(line.number, found, '|');
    if (text.find(" # ") < text.find(found)) throw two_readings(line.number, found, ' ');
    return found;
  }
  if (holds(line.text, '\t')) return '\t';
  if (holds(text, '|')) {
    if (!named_table_ && has_space_between_pipes(text)) throw two_readings(line.number, '|', ' ');
    return '|';
  }
  if (named_table_ && holds(text, ' ')) {
    throw FileError(
        line.number, "the row has no comma, semicolon, tab or pipe",
        fmt::format("If it is a title, pass --skip {}. To split at spaces, pass --separator space.",
                    line.number));
  }
  return ' ';
}

void PairSplitter::split_fields(const Line& line) {
  if (!rows_) rows_.emplace(lines_, *separator_, quotes_);
  const Row& row = rows_->starting_with(line);
  if (row.last_line > row.line && !spanning_row_) spanning_row_ = row.line;
  cells_.clear();
  std::size_t start = 0;  // Of the field, in the row as written.
  for (const std::string_view field : row.fields) {
    const bool quoted = quotes_ && start < row.text.size() && row.text[start] == '"';
    cells_.push_back(quoted ? field : trimmed(field));
    start += field.size() + 1;
    if (quoted) start += 2 + static_cast<std::size_t>(std::ranges::count(field, '"'));
  }
}

void PairSplitter::split_words(const Line& line) {
  cells_.clear();
  unquoted_.clear();
  unquoted_.reserve(line.text.size());  // So that it never moves under the cells.
  std::string_view rest = without_attributes(trimmed(line.text));
  for (; !rest.empty() && cells_.size() < kMaxColumns; rest = trimmed(rest)) {
    if (cells_.size() >= 2 && is_comment(rest)) return;
    if (quotes_ && rest.starts_with('"')) {
      const std::size_t start = unquoted_.size();
      take_quoted_word(rest, unquoted_, line.number);
      cells_.push_back(std::string_view(unquoted_).substr(start));
    } else {
      cells_.push_back(trimmed(rest.substr(0, rest.find_first_of(kBlanks))));
      rest.remove_prefix(std::min(rest.find_first_of(kBlanks), rest.size()));
    }
  }
}

// The separator that was found may belong to a weight, in a list that spaces separate.
void PairSplitter::check_first_fields(const Line& line) const {
  if (cells_.size() < 2) return;
  const bool doubtful = *separator_ == '\t'
                            ? is_several_numbers(cells_[0]) || is_several_numbers(cells_[1])
                            : straddles_decimal_comma(cells_[0], cells_[1]);
  if (doubtful) throw two_readings(line.number, *separator_, ' ');
}

// A title, or a first row with one cell, makes a file of any kind look as if spaces separated it.
void PairSplitter::check_words(const Line& line) const {
  if (cells_.size() > 2 && !cells_[1].empty() &&
      cells_[1].find_first_not_of("<->=~:") == std::string_view::npos) {
    throw FileError(
        line.number, fmt::format("the second element would be {}", in_quotes(cells_[1])),
        "Leave only spaces between the two elements. If it is one, pass --separator space.");
  }
  const std::string_view text = trimmed(line.text);
  if (text.find_first_of(kSeparators) == std::string_view::npos) return;
  const bool quoted = !unquoted_.empty() && !holds(text, ',') && !holds(text, ';');
  const bool are_numbers =
      cells_.size() >= 2 && looks_like_number(cells_[0]) && looks_like_number(cells_[1]);
  for (std::size_t i = 0; i < cells_.size(); ++i) {
    const std::size_t at = cells_[i].find_first_of(",;|");
    const bool weight = i >= 2 && are_numbers;
    if (at != std::string_view::npos && !quoted && !weight) {
      throw two_readings(line.number, cells_[i][at], ' ');
    }
  }
  if (cells_.size() > 2 && holds(text, '\t') && holds(text, ' ') &&
      !std::ranges::all_of(cells_, looks_like_number)) {
    throw two_readings(line.number, '\t', ' ');
  }
}

// Edge lists that were edited by hand have the odd row with spaces for tabs. That reading is safe
// only if no element of the file, before or after, holds a space.
void PairSplitter::allow_spaces_for_tab(const Line& line, bool is_plain) {
  if (cells_.size() >= 2) {
    // Such as "3 4", a tab and a weight, among rows of three columns.
    if (cells_.size() < first_width_ && is_several_numbers(cells_[0])) {
      throw two_readings(line.number, '\t', ' ');
    }
    if (!spaced_element_ && (has_space(cells_[0]) || has_space(cells_[1]))) {
      spaced_element_ = line.number;
    }
  } else if (is_plain) {
    const std::string_view cell = cells_[0];
    split_words(line);
    if (cells_.size() != 2 && cells_.size() != first_width_) {
      cells_ = {cell};
    } else if (!spaced_row_) {
      spaced_row_ = line.number;
    }
  }
  if (spaced_row_ && spaced_element_) {
    throw FileError(*spaced_row_,
                    fmt::format("the row has no tab, and its spaces may be part of an element, as "
                                "on line {}",
                                *spaced_element_),
                    "Put a tab between its two elements, or after a single one.");
  }
}

}  // namespace roost::files
