#include "client/files/dialect.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <span>
#include <tuple>
#include <utility>

#include "client/files/columns.h"
#include "client/files/row_reader.h"
#include "client/files/separators.h"
#include "client/files/text.h"

namespace roost::files {
namespace {

constexpr std::size_t kSampledRows = 200;
constexpr std::size_t kMaxTitleRows = 50;
// More than these, with no empty row below them, are rather a table with one column.
constexpr std::ptrdiff_t kMaxAdjoiningTitleRows = 3;

// What matters about a row that is not blank. One that cannot be parsed counts as a single cell.
struct Shape {
  std::uint64_t line = 0;
  std::size_t width = 1;
  std::size_t filled_width = 1;
  std::size_t filled_cells = 1;
  bool is_spoiled = false;  // It cannot be parsed, and yet may have been meant as fields.
  bool follows_blank_row = false;
  bool starts_blank = false;
  bool is_comment = false;
  bool is_labelled = false;  // As in "Exported:,2024-01-31".
  bool has_number = false;
  bool is_padded = false;
  bool has_names = false;      // All that the user expects.
  bool splits_quotes = false;  // Every separator in it stands between quotes.
};

using Shapes = std::span<const Shape>;

Shape shape_of(const Row& row, char separator, const DialectHints& hints) {
  const std::span fields = row.fields;
  const auto is_label = [](std::string_view field) { return trimmed(field).ends_with(':'); };
  const auto is_present = [&](std::string_view name) {
    return std::ranges::any_of(fields, [&](auto field) { return same_name(field, name); });
  };
  return {.line = row.line,
          .width = fields.size(),
          .filled_width = filled_width(fields),
          .filled_cells =
              fields.size() - static_cast<std::size_t>(std::ranges::count_if(fields, is_blank)),
          .starts_blank = is_blank(fields.front()),
          .is_comment = row.text.starts_with('#'),
          .is_labelled = is_label(fields.front()) && std::ranges::count_if(fields, is_label) == 1,
          .has_number = std::ranges::any_of(fields, looks_like_number),
          .is_padded = has_padded_field(fields),
          .has_names = !hints.names.empty() && std::ranges::all_of(hints.names, is_present),
          .splits_quotes = count_outside_quotes(row.text, separator) == 0};
}

std::vector<Shape> sample(TextFile& file, char separator, const DialectHints& hints) {
  const std::string_view opening = file.opening();
  MemorySource source(opening);
  Lookahead text(source);
  LineReader lines(text, file.lines().next_number());
  std::optional<RowReader> rows(std::in_place, lines, separator, file.options().quotes);
  std::vector<Shape> shapes;
  bool follows_blank_row = false;
  while (shapes.size() < kSampledRows) {
    const std::optional<Line> line = lines.next_unchecked();
    if (!line) {
      const bool last_is_cut = opening.size() == TextFile::kOpeningBytes;
      if (last_is_cut && shapes.size() > 1) shapes.pop_back();
      break;
    }
    const bool has_separator = line->text.find(separator) != std::string_view::npos;
    try {
      const Row& row = rows->starting_with(*line);
      if (filled_width(row.fields) == 0) {
        follows_blank_row = true;
        continue;
      }
      shapes.push_back(shape_of(row, separator, hints));
    } catch (const FileError&) {
      const bool spans_lines = lines.next_number() > line->number + 1;
      shapes.push_back({.line = line->number, .is_spoiled = has_separator || spans_lines});
      rows.emplace(lines, separator, file.options().quotes);
    }
    shapes.back().follows_blank_row = std::exchange(follows_blank_row, false);
  }
  return shapes;
}

std::size_t count_fitting(Shapes rows, const Shape& header, std::size_t room) {
  return static_cast<std::size_t>(std::ranges::count_if(rows, [&](const Shape& row) {
    return row.width >= std::max<std::size_t>(header.filled_width, 2) && row.filled_width <= room;
  }));
}

// Whether `row` has only words, though every row `below` it has a number.
bool heads_numbers(const Shape& row, Shapes below) {
  return !row.has_number && below.size() >= 2 && std::ranges::all_of(below, &Shape::has_number);
}

// Whether the rows `above` are a title, and not a header or data that `header` fails to fit.
bool is_title(Shapes above, const Shape& header, Shapes below) {
  const auto is_narrower = [&](const Shape& row) { return row.filled_cells < header.filled_cells; };
  if (header.has_names) return header.follows_blank_row || std::ranges::all_of(above, is_narrower);
  if (std::ranges::any_of(above, &Shape::is_spoiled)) return false;
  if (header.filled_cells < 2 || header.is_labelled ||
      2 * count_fitting(below, header, header.filled_width) <= below.size()) {
    return false;
  }

  // Some programs put an empty line after every row.
  const bool is_set_apart = header.follows_blank_row && !below.front().follows_blank_row;
  const bool is_wordy = !header.has_number && !header.is_padded;
  const auto is_remark = [&](const Shape& row) {
    return row.is_comment && row.width != header.width;
  };
  const bool allows_prose = is_wordy && (is_set_apart || heads_numbers(header, below));
  const auto is_heading = [&](const Shape& row) {
    if (row.is_padded && allows_prose) return true;  // As in "Prices, May".
    // A data frame leaves the first of its two columns without a name.
    return row.filled_cells == 1 && (!row.starts_blank || header.filled_cells > 2);
  };
  if (std::ranges::all_of(above, is_remark)) return true;
  if (!is_set_apart) {
    return is_wordy && std::ssize(above) <= kMaxAdjoiningTitleRows &&
           std::ranges::all_of(above, is_heading);
  }
  return std::ranges::all_of(above, [&](const Shape& row) {
    return is_heading(row) || is_remark(row) ||
           (is_wordy && (row.is_labelled || row.filled_width < header.filled_width));
  });
}

std::size_t count_title_rows(Shapes rows) {
  if (rows.front().has_names) return 0;
  const auto has_names = [](const Shape& row) { return row.has_names; };
  const bool goes_by_names = std::ranges::any_of(rows, has_names);
  for (std::size_t i = 1; i < std::min(rows.size(), kMaxTitleRows + 1); ++i) {
    if (goes_by_names == rows[i].has_names &&
        is_title(rows.first(i), rows[i], rows.subspan(i + 1))) {
      return i;
    }
  }
  return 0;
}

// Any one sign of a title may be chance, and a wrong guess would cost a row.
bool is_sure_of_title(Shapes above, const Shape& header, Shapes below) {
  const auto is_plain = [](const Shape& row) { return row.filled_cells == 1 || row.is_comment; };
  const std::array signs = {std::ranges::all_of(above, is_plain), header.follows_blank_row,
                            heads_numbers(header, below)};
  return header.has_names || std::ranges::count(signs, true) >= 2;
}

// The table that one separator makes of the opening.
struct Candidate {
  char separator = ',';
  Shape first;  // The header, or else the first row.
  std::size_t title_rows = 0;
  std::size_t misfits = 0;
  std::size_t filled_width = 0;
  bool splits_all = false;
  bool splits_most = false;
  bool splits_second = false;
  bool starts_blank = false;
  bool doubts_title = false;
  std::optional<std::uint64_t> second_header;

  bool is_table() const { return first.width > 1 || splits_most; }

  auto rank() const {
    return std::tuple(first.has_names, is_table(), splits_all && title_rows == 0, splits_second,
                      -static_cast<std::ptrdiff_t>(misfits + title_rows), !first.splits_quotes);
  }

  // Commas are often decimal ones. So they win only if no other separator is in every row, even
  // one whose table is ragged.
  bool rivals(const Candidate& best) const {
    if (!splits_all || first.has_names != best.first.has_names) return false;
    if (first.line > best.first.line) {
      // What `best` takes for the header reads like a title, such as "Prices, May".
      return misfits == 0 && (first.follows_blank_row || best.first.is_padded);
    }
    return first.line == best.first.line && first.splits_quotes == best.first.splits_quotes &&
           (misfits <= best.misfits || best.separator == ',');
  }
};

Candidate try_separator(TextFile& file, char separator, const DialectHints& hints) {
  const std::vector<Shape> shapes = sample(file, separator, hints);
  if (shapes.empty()) return {.separator = separator};
  const bool may_have_title = hints.has_header && !file.options().skip && separator != ' ';
  const std::size_t title_rows = may_have_title ? count_title_rows(shapes) : 0;
  const Shapes rows = Shapes(shapes).subspan(title_rows);
  const auto split = std::ranges::count_if(rows, [](const Shape& row) { return row.width > 1; });
  const bool has_second_header =
      hints.has_header && rows.size() > 1 && heads_numbers(rows[1], rows.subspan(2));
  return {.separator = separator,
          .first = rows.front(),
          .title_rows = title_rows,
          .misfits = rows.size() - count_fitting(rows, rows.front(), rows.front().width),
          .filled_width = std::ranges::max(rows, {}, &Shape::filled_width).filled_width,
          .splits_all = split == std::ssize(rows),
          .splits_most = 2 * split > std::ssize(rows),
          .splits_second = rows.size() < 2 || rows[1].width > 1,
          .starts_blank = rows.size() > 1 && std::ranges::all_of(rows, &Shape::starts_blank),
          .doubts_title = title_rows > 0 && !is_sure_of_title(Shapes(shapes).first(title_rows),
                                                              rows.front(), rows.subspan(1)),
          .second_header = has_second_header ? rows[1].line : std::optional<std::uint64_t>()};
}

// Whether `other` may compete with the table that the format's `usual` separator makes.
bool may_compete(const Candidate& other, const Candidate& usual) {
  const bool splits_first_row = other.first.width > 1 && other.title_rows == 0;
  // One column may well hold separators. In TSV, or if the user has named it, that is believed.
  if (usual.separator == '\t' || (usual.first.has_names && usual.title_rows == 0))
    return splits_first_row;
  return other.is_table();
}

std::optional<char> take_declaration(TextFile& file) {
  const std::string_view opening = file.opening();
  const auto declared = declared_separator(opening.substr(0, opening.find_first_of("\r\n")));
  if (declared) file.lines().next();
  return declared;
}

}  // namespace

FileError missing_header() {
  return FileError(FileError::kWholeFile, "the file is empty, without even a header",
                   "Check the program that wrote it.");
}

Dialect read_dialect(TextFile& file, const DialectHints& hints) {
  const std::optional<char> declared = take_declaration(file);
  const std::optional<char> given = file.options().separator ? file.options().separator : declared;
  const char usual = file.format() == Format::kTsv ? '\t' : ',';

  std::vector<Candidate> candidates = {try_separator(file, given.value_or(usual), hints)};
  // A tab is hardly ever there by chance, so a TSV file that has them needs no second opinion.
  if (!given && (usual != '\t' || !candidates.front().is_table())) {
    for (const char separator : kSeparators) {
      if (separator == usual) continue;
      const Candidate candidate = try_separator(file, separator, hints);
      if (may_compete(candidate, candidates.front())) candidates.push_back(candidate);
    }
  }
  const Candidate& best = *std::ranges::max_element(candidates, {}, &Candidate::rank);
  Dialect dialect{.separator = best.separator,
                  .is_given = given.has_value(),
                  .first_line = best.first.line,
                  .filled_width = best.filled_width,
                  .starts_blank = best.starts_blank};
  for (const Candidate& other : candidates) {
    if (&other != &best && other.rivals(best)) dialect.rival = other.separator;
  }
  if (best.doubts_title) {
    file.warn({best.first.line,
               "the row was taken as the header, and what stands above it as a title. If it is "
               "data, pass --skip 0, and --separator too if the file has one column."});
  }
  if (best.second_header) {
    file.warn({*best.second_header,
               fmt::format("the row was read as data, but unlike those below it has no number. If "
                           "it is the header, pass --skip {}.",
                           *best.second_header - 1)});
  }
  if (best.title_rows > 0) file.skip_title(best.first.line - file.lines().next_number());
  return dialect;
}

}  // namespace roost::files
