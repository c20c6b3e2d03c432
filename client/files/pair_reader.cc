#include "client/files/pair_reader.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "client/files/dialect.h"
#include "client/files/escape.h"
#include "client/files/format.h"
#include "client/files/limits.h"
#include "client/files/separators.h"
#include "client/files/text.h"

namespace roost::files {
namespace {

constexpr auto kPlaceholders =
    std::to_array<std::string_view>({"null", "NULL", "None", "nil", "NaN", "nan", "NA", "N/A",
                                     "n/a", "#N/A", "\\N", "-", "undefined"});
constexpr auto kFirstColumnNames =
    std::to_array<std::string_view>({"source", "src", "from", "node1", "id1", "element"});

constexpr const char* kCommentWarning =
    "the line was skipped as a comment. If it is a pair, put its first element in quotes.";

bool names_first_column(std::string_view cell) {
  return std::ranges::any_of(
      kFirstColumnNames, [&](std::string_view name) { return equal_ignoring_case(cell, name); });
}

}  // namespace

PairReader::PairReader(TextFile& file, const PairOptions& options) : lines_(file.lines()) {
  const bool table = is_table(file.format());
  bool has_header = options.header.value_or(table);
  if (is_json(file.format())) {
    json_.emplace(file);
    reading_.is_empty = json_->is_empty();
    reading_.header = json_->names();
    if (options.header && reading_.header) {
      throw FileError(FileError::kWholeFile,
                      fmt::format("the rows are JSON objects, on which {} has no effect",
                                  *options.header ? "--header" : "--no-header"),
                      "Leave that out: each row names its own fields.");
    }
    const std::vector<std::string>& names = json_->first_fields();
    if (!json_->is_export()) check_names(std::vector<std::string_view>(names.begin(), names.end()));
  } else {
    const Dialect dialect = read_dialect(file, {.has_header = table && has_header});
    splitter_.emplace(file, dialect.is_given ? dialect.separator : std::optional<char>());
  }
  has_header_ = has_header;
  if (has_header) {
    read_header();
  } else if (file.opening().starts_with("%%MatrixMarket") && first(Doubt::kHeader)) {
    warn("the first row of a Matrix Market file gives its size. Pass --header to skip it.");
  }
}

std::optional<Pair> PairReader::next() {
  while (const std::optional<Cells> row = next_row()) {
    const Cells cells = *row;
    const std::string_view left = cells[0];
    const std::string_view right = cells[1];
    const bool is_exact = json_ && json_->is_export();
    const bool no_left = !is_exact && is_blank(left);
    const bool no_right = !is_exact && is_blank(right);
    reading_.empty_cells += (no_left ? 1U : 0U) + (no_right ? 1U : 0U);
    if (no_left && no_right) continue;

    if (splitter_ || !reading_.header) check_header(cells);
    if (splitter_) check_width(cells);
    check_elements(cells);
    if (no_left) return Pair{right, right, line_};
    if (no_right) return Pair{left, left, line_};
    if (reading_.pairs++ == 0) reading_.first_pair = {std::string(left), std::string(right)};
    return Pair{left, right, line_};
  }
  if (first(Doubt::kEnd)) warn_at_end();
  return std::nullopt;
}

std::optional<PairReader::Cells> PairReader::next_row() {
  if (splitter_) return next_text_row();
  const std::optional<Cells> cells = json_->next();
  line_ = json_->line();
  return cells;
}

std::optional<PairReader::Cells> PairReader::next_text_row() {
  while (const std::optional<Line> line = lines_.next()) {
    line_ = line->number;
    if (skips(*line)) continue;
    const Cells cells = splitter_->split(*line);
    reading_.is_empty = false;
    reading_.separator = splitter_->separator();
    if (!top_comment_.empty()) check_top_comment(cells.size());
    if (cells.size() >= 2) return cells;
    if (filled_width(cells) == 0) continue;
    const std::string advice =
        *reading_.separator == ' '
            ? "Give each row two elements. To add a single one, write it twice."
            : fmt::format("Separate the columns of every row by {}. A cell may be empty.",
                          separator_name(*reading_.separator));
    throw FileError(line_, fmt::format("the row has only one column, {}", in_quotes(cells[0])),
                    advice);
  }
  return std::nullopt;
}

bool PairReader::skips(const Line& line) {
  const std::string_view text = trimmed(line.text);
  if (text.empty()) return true;
  if (!is_comment(text)) return false;
  ++reading_.comment_lines;
  if (!reading_.separator) {
    top_comment_ = text;
    top_comment_line_ = line.number;
  }
  const bool like_a_row = reading_.separator && text.size() > 1 && text[1] != ' ' &&
                          text.find(*reading_.separator) != std::string_view::npos;
  if (like_a_row && first(Doubt::kComment)) warn(kCommentWarning);
  return true;
}

// "# source,target" may be the header, and "#1,#2" a pair.
void PairReader::check_top_comment(std::size_t width) {
  const std::string comment = std::exchange(top_comment_, {});
  const char separator = *reading_.separator;
  const bool is_spaced = comment.size() < 2 || comment[1] == ' ';
  if (count_outside_quotes(comment, separator) + 1 != width ||
      (is_spaced && (!has_header_ || separator == ' ')) || !first(Doubt::kComment)) {
    return;
  }
  reading_.warnings.push_back(
      {top_comment_line_,
       has_header_ ? "the line was skipped as a comment. If it is the header, pass --no-header."
                   : kCommentWarning});
}

void PairReader::read_header() {
  std::optional<Cells> row = next_row();
  while (row && filled_width(*row) == 0) row = next_row();
  if (!row) throw missing_header();
  const Cells cells = *row;
  if (is_blank(cells[0]) || is_blank(cells[1])) {
    throw FileError(
        line_, "the header does not name both of the first two columns",
        fmt::format("The pairs must be in those: remove a column of row numbers. If the row is a "
                    "title, pass --skip {}, and if it is data, --no-header.",
                    line_));
  }
  reading_.header = {std::string(cells[0]), std::string(cells[1])};
  width_ = cells.size();
  if (looks_like_number(cells[0]) && looks_like_number(cells[1]) && first(Doubt::kHeader)) {
    warn("the row holds numbers, but was taken as the header. If it is a pair, pass --no-header.");
  }
  check_names(cells);
}

void PairReader::check_names(Cells names) {
  if (names.size() > 2 && !names_first_column(names[0]) &&
      std::ranges::any_of(names.subspan(1), names_first_column)) {
    warn("the pairs were read from the first two columns, though the header suggests others.");
  }
}

// Looks for signs that a header was taken for a pair, or a pair for the header.
void PairReader::check_header(Cells cells) {
  if (const auto& header = reading_.header) {
    const auto in_header = [&](std::string_view cell) {
      return cell == (*header)[0] || cell == (*header)[1];
    };
    if (cells[0] == (*header)[0] && cells[1] == (*header)[1]) {
      throw FileError(line_, "the row repeats the header",
                      "Remove it. If the first row is a pair too, pass --no-header.");
    }
    if (std::ranges::any_of(cells.first(2), in_header) && first(Doubt::kHeader)) {
      warn("an element also stands in the header. If the first row is a pair, pass --no-header.");
    }
    if (reading_.pairs == 0 && names_first_column(cells[0]) && first(Doubt::kHeader)) {
      warn(fmt::format("the row was read as a pair. If it is the header, pass --skip {}.",
                       line_ - 1));
    }
  } else if (reading_.pairs == 0) {
    if (is_blank(cells[1]) && first(Doubt::kTitle)) {
      warn(fmt::format("{} stands alone above the pairs, as a title does, but was added.",
                       in_quotes(cells[0])));
    }
  } else if (reading_.pairs == 1) {
    const auto& [left, right] = *reading_.first_pair;
    const bool words_over_numbers = !looks_like_number(left) && !looks_like_number(right) &&
                                    looks_like_number(cells[0]) && looks_like_number(cells[1]);
    if ((words_over_numbers || names_first_column(left)) && first(Doubt::kHeader)) {
      reading_.warnings.push_back(
          {.text = "the first row was read as a pair. If it is a header, pass --header."});
    }
  }
}

// A separator inside an element shifts the columns, and shows only in their number.
void PairReader::check_width(Cells cells) {
  const std::size_t filled = filled_width(cells);
  if (width_ == 0) width_ = cells.size();
  if (reading_.header && filled > width_) {
    throw FileError(line_, fmt::format("the row has {} columns, and the header {}", filled, width_),
                    fmt::format("Put quotes around an element that holds {}, or name every column.",
                                separator_name(*reading_.separator)));
  }
  if ((filled > width_ || cells.size() < width_) && first(Doubt::kWidth)) {
    warn(fmt::format("the row has {} columns, and the first {}. An element with {} needs quotes.",
                     cells.size(), width_, separator_name(*reading_.separator)));
  }
  if (*reading_.separator == ' ' && !reading_.header && cells.size() > 2 &&
      cells[2].find_first_of("0123456789") == std::string_view::npos && first(Doubt::kExtraText)) {
    warn(fmt::format("{} was ignored as a third column. An element with spaces needs quotes.",
                     in_quotes(cells[2])));
  }
}

void PairReader::check_elements(Cells cells) {
  for (const std::string_view element : cells.first(2)) {
    if (element.size() > kMaxKeyBytes) {
      throw FileError(
          line_, fmt::format("an element has {} bytes, and the limit is 64 KiB", element.size()),
          "Shorten it, or look for a stray quote.");
    }
    if (std::ranges::find(kPlaceholders, element) != kPlaceholders.end() &&
        first(Doubt::kPlaceholder)) {
      warn(
          fmt::format("{} was read as an element, and unites all that are paired with it. If it "
                      "means \"none\", leave those cells empty.",
                      in_quotes(element)));
    }
  }
  const bool is_bracketed =
      cells[0].find_first_of("([") == 0 && cells[0].find_first_of(")]") == std::string_view::npos;
  if ((is_bracketed || cells[1].find(" # ") != std::string_view::npos) && first(Doubt::kMarkup)) {
    warn(fmt::format("{} was read as one element, bracket or comment included.",
                     in_quotes(cells[is_bracketed ? 0 : 1])));
  }
  if (names_a_total(cells[0]) && first(Doubt::kTotal)) {
    warn("the row looks like a total, but was read as data.");
  }
}

void PairReader::warn_at_end() {
  std::vector<Warning>& warnings = reading_.warnings;
  if (const auto line = splitter_ ? splitter_->spaced_row() : std::nullopt) {
    warnings.push_back({*line, "the row has no tab, so it was split at its spaces."});
  }
  if (const auto line = splitter_ ? splitter_->spanning_row() : std::nullopt) {
    warnings.push_back({*line, "a quoted cell spans lines, so they became one row."});
  }
  if (json_ && json_->saw_set_name()) {
    warnings.push_back({.text = "the sets' names were left out. `roost backup` keeps them."});
  }
  if (reading_.pairs == 0) warnings.push_back({.text = "no row has two elements."});
}

bool PairReader::first(Doubt doubt) {
  const unsigned bit = 1U << static_cast<unsigned>(doubt);
  return (std::exchange(doubts_, doubts_ | bit) & bit) == 0;
}

}  // namespace roost::files
