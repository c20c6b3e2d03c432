#include "client/files/table_reader.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "client/files/escape.h"
#include "client/files/separators.h"
#include "client/files/text.h"

namespace roost::files {
namespace {

bool is_padded(std::string_view field) { return field.starts_with(' ') && !is_blank(field); }

bool names_a_total(std::string_view key) {
  return std::ranges::any_of(std::array{"total", "totals", "total:", "grand total", "sum"},
                             [&](const char* word) { return equal_ignoring_case(key, word); });
}

}  // namespace

TableReader::TableReader(LineReader lines, Format format, const ReadOptions& options)
    : EntryReader(format),
      separator_(format == Format::kTsv ? '\t' : ','),
      lines_(std::move(lines)),
      rows_(lines_, separator_) {
  const Row* const first = next_filled_row();
  if (first == nullptr) {
    if (!options.header) return;
    throw FileError(FileError::kWholeFile, "the file is empty, without even a header",
                    "Check the program that wrote it.");
  }
  check_first_row(*first, options.header);
  columns_.emplace(*first, options.header);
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

void TableReader::check_first_row(const Row& row, bool is_header) {
  if (row.fields.front().starts_with("sep=") && row.text.size() <= 7) {
    throw FileError(row.line, "a \"sep=\" line stands above the table",
                    "Remove it, and save the file with commas or tabs between its fields.");
  }
  if (const std::optional<char> rival = rival_separator(row.text, separator_)) {
    // A tab is hardly ever there by chance, but a comma can be a decimal one. Data may well hold
    // semicolons, while names do not.
    const bool split_at_commas = separator_ == ',' && row.fields.size() > 1;
    if (row.fields.size() == 1 || (split_at_commas && is_header)) {
      throw wrong_separator(row.line, *rival, separator_);
    }
    if (split_at_commas) {
      reading_.warnings.push_back(
          {row.line, fmt::format("the row holds {}, but was split only at its commas.",
                                 separator_name(*rival))});
    }
  }
  if (std::ranges::any_of(std::span(row.fields).subspan(1), is_padded)) {
    reading_.warnings.push_back(
        {row.line, "a space follows a separator. In keys and values, such spaces are kept."});
  }
  if (is_header && std::ranges::any_of(row.fields, looks_like_number)) {
    reading_.warnings.push_back(
        {row.line,
         "the row holds a number, but was taken as the header. If it is data, pass "
         "--no-header."});
  }
}

void TableReader::choose_columns(const ReadOptions& options) {
  const std::span<const std::size_t> named = columns_->named();
  if (options.key) key_ = columns_->find(*options.key);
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
  // Under a title, a table with another separator would pass for one with a single column.
  if (columns_->named().size() == 1) {
    const std::optional<char> rival = rival_separator(row.text, separator_);
    if (rival) throw wrong_separator(row.line, *rival, separator_);
  }
  columns_->check(row);
  if (is_blank(row.fields[key_])) {
    throw FileError(
        row.line,
        fmt::format("the row has no key: column {} is empty", in_quotes(columns_->name(key_))),
        "Fill it in, remove the row, or choose another column with --key.");
  }
  // Many programs write TSV without quoting, and then two stray quotes swallow the rows between.
  if (separator_ == '\t' && row.last_line > row.line &&
      !std::exchange(saw_quoted_line_break_, true)) {
    reading_.warnings.push_back(
        {row.line, fmt::format("a quoted field runs on to line {}, so these lines became one row.",
                               row.last_line)});
  }
}

std::string_view TableReader::as_json(const Row& row) {
  json_.clear();
  for (const std::size_t position : columns_->named()) {
    json_ += json_.empty() ? '{' : ',';
    append_json_string(json_, columns_->name(position));
    json_ += ':';
    append_json_string(json_, row.fields[position]);
  }
  json_ += '}';
  return json_;
}

}  // namespace roost::files
