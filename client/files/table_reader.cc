#include "client/files/table_reader.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "client/files/escape.h"
#include "client/files/separators.h"
#include "client/files/text.h"

namespace roost::files {
namespace {

DialectHints hints_of(const ReadOptions& options) {
  DialectHints hints{.has_header = options.header};
  for (const auto& column : {options.key, options.value}) {
    if (column && options.header && !looks_like_number(*column)) hints.names.push_back(*column);
  }
  return hints;
}

}  // namespace

TableReader::TableReader(TextFile& file, const ReadOptions& options)
    : dialect_(read_dialect(file, hints_of(options))),
      rows_(file.lines(), dialect_.separator, file.options().quotes) {
  if (dialect_.rival) throw two_readings(dialect_.first_line, dialect_.separator, *dialect_.rival);
  const Row* const first = next_filled_row();
  if (first == nullptr) {
    if (!options.header) return;
    throw missing_header();
  }
  check_first_row(*first, options.header && hints_of(options).names.empty());
  // Empty columns at the end must not turn a table of two columns into one of whole rows.
  const std::size_t used =
      options.value
          ? first->fields.size()
          : std::max({dialect_.filled_width, filled_width(first->fields), std::size_t{2}});
  columns_ = options.header ? Columns::named_by(*first, !dialect_.starts_blank)
                            : Columns::numbered(*first, used);
  reading_.is_empty = false;
  if (first->fields.size() > 1) reading_.separator = dialect_.separator;
  choose_columns(options);
  if (!options.header) pending_ = first;
}

std::optional<Entry> TableReader::read() {
  const Row* const row = pending_ != nullptr ? std::exchange(pending_, nullptr) : next_filled_row();
  if (row == nullptr) {
    if (names_a_total(last_key_)) {
      reading_.warnings.push_back(
          {last_line_, "the last row looks like a total, but was read as data."});
    }
    last_key_.clear();
    return std::nullopt;
  }
  check_row(*row);
  last_key_ = row->fields[key_];
  last_line_ = row->line;
  return Entry{.key = row->fields[key_],
               .value = value_ ? row->fields[*value_] : as_json(*row),
               .line = row->line};
}

const Row* TableReader::next_filled_row() {
  while (const Row* const row = rows_.next()) {
    if (!std::ranges::all_of(row->fields, is_blank)) return row;
    ++reading_.blank_rows;
  }
  return nullptr;
}

void TableReader::check_first_row(const Row& row, bool may_be_data) {
  if (has_padded_field(row.fields)) {
    reading_.warnings.push_back(
        {row.line, fmt::format("a space follows a separator. In keys and values, such spaces are "
                               "kept. If the row is a title, pass --skip {}.",
                               row.last_line)});
  }
  if (may_be_data && std::ranges::any_of(row.fields, looks_like_number)) {
    reading_.warnings.push_back(
        {row.line,
         "the row holds a number, but was taken as the header. If it is data, pass "
         "--no-header."});
  }
}

void TableReader::choose_columns(const ReadOptions& options) {
  const std::span<const std::size_t> named = columns_->named();
  key_ = options.key ? columns_->find(*options.key) : named.front();
  if (options.value) {
    value_ = columns_->find(*options.value);
  } else if (named.size() == 2) {
    value_ = named[0] == key_ ? named[1] : named[0];
  } else {
    columns_->require_distinct_names();
  }
  reading_.key_column = columns_->name(key_);
  if (value_) reading_.value_column = columns_->name(*value_);
}

void TableReader::check_row(const Row& row) {
  columns_->check(row);
  if (is_blank(row.fields[key_])) {
    throw FileError(
        row.line,
        fmt::format("the row has no key: column {} is empty", in_quotes(columns_->name(key_))),
        "Fill it in, remove the row, or choose another column with --key.");
  }
  warn_if_padded(row.fields[key_], row.line);
  if (first_width_ == 0) first_width_ = row.fields.size();
  if (row.fields.size() != first_width_ && !std::exchange(saw_other_width_, true)) {
    reading_.warnings.push_back(
        {row.line,
         fmt::format("the row has {} fields, and the first row of data {}. The extra ones "
                     "are empty, but if a field holds the separator, it needs quotes.",
                     row.fields.size(), first_width_)});
  }
  // Many programs write TSV without quoting, and then two stray quotes swallow the rows between.
  if (dialect_.separator == '\t' && row.last_line > row.line &&
      !std::exchange(saw_quoted_line_break_, true)) {
    reading_.warnings.push_back(
        {row.line, fmt::format("a quoted field runs on to line {}, so these lines became one row.",
                               row.last_line)});
  }
}

std::string_view TableReader::as_json(const Row& row) {
  json_.clear();
  for (const std::size_t position : columns_->named()) {
    append_json_member(json_, columns_->name(position), row.fields[position], row.line);
  }
  return json_;
}

}  // namespace roost::files
