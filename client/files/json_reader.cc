#include "client/files/json_reader.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <utility>

#include "client/files/columns.h"
#include "client/files/escape.h"
#include "client/files/limits.h"
#include "client/files/text.h"

namespace roost::files {
namespace {

using Form = JsonRow::Form;
using Kind = JsonField::Kind;

constexpr std::string_view kExpiryField = "expires_at_ms";
constexpr auto kExportedFields =
    std::to_array<std::string_view>({"key", "key_base64", "value", "value_base64", kExpiryField});

bool has_exported_shape(const JsonRow& row) {
  const auto is_exported = [](const JsonField& field) {
    return std::ranges::find(kExportedFields, field.name) != kExportedFields.end();
  };
  return row.form == Form::kObject && std::ranges::all_of(row.fields, is_exported) &&
         row.has_bytes("key") && row.has_bytes("value");
}

void check_key(const JsonField& key, std::uint64_t line, bool may_be_blank) {
  if (key.kind == Kind::kNested) {
    throw FileError(line, fmt::format("the key is an object or an array, {}", in_quotes(key.text)),
                    "Choose another field with --key. If the rows are inside it, take them out "
                    "first: jq .FIELD");
  }
  if (key.kind == Kind::kNull || (!may_be_blank && is_blank(key.text))) {
    throw FileError(
        line, fmt::format("the row has no key: it is {}", is_blank(key.text) ? "empty" : "null"),
        "Fill it in, remove the row, or choose another field with --key.");
  }
}

std::optional<std::int64_t> expiry_of(const JsonRow& row) {
  const JsonField* const field = row.find(kExpiryField);
  if (field == nullptr || field->kind == Kind::kNull) return std::nullopt;
  std::int64_t milliseconds = 0;
  const std::string_view text = field->text;
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), milliseconds);
  if (error == std::errc() && stop == text.data() + text.size() && milliseconds > 0 &&
      milliseconds <= kLatestExpiryMs) {
    return milliseconds;
  }
  throw FileError(row.line, fmt::format("\"{}\" is {}", kExpiryField, in_quotes(text)),
                  "Give a whole number of milliseconds since 1970, before the year 10000, or leave "
                  "the field out.");
}

}  // namespace

JsonReader::JsonReader(TextFile& file, const ReadOptions& options)
    : rows_(file,
            [&](const JsonRow& row) {
              return options.key || options.value || has_exported_shape(row);
            }),
      pending_(rows_.next()) {
  reading_.is_empty = rows_.is_empty();
  if (pending_ == nullptr) return;
  form_ = pending_->form;
  first_line_ = pending_->line;
  if (!options.header && form_ != Form::kArray) {
    throw FileError(FileError::kWholeFile,
                    "the file is read as JSON, on which --no-header has no effect",
                    "Leave that out, or pass --format csv or --format tsv.");
  }
  if (form_ == Form::kObject || form_ == Form::kArray) {
    choose_columns(*pending_, options);
  } else if (options.key || options.value) {
    throw FileError(FileError::kWholeFile,
                    "the JSON is not made of rows, so it has no fields for --key or --value",
                    "Leave them out, or take the rows out first: jq .FIELD");
  }
  if (form_ == Form::kMember && pending_->fields[0].kind == Kind::kNested) {
    if_alone_ =
        Warning{.text =
                    "the file became a single key. If the rows are inside it, take them out "
                    "first: jq .FIELD"};
  } else if (form_ == Form::kObject && file.format() == Format::kJsonLines && !is_export_ &&
             !options.key && !options.value) {
    if_alone_ =
        Warning{.text =
                    "the only object was read as one row. If it goes from keys to values, pass "
                    "--format json."};
  }
}

void JsonReader::choose_columns(const JsonRow& first, const ReadOptions& options) {
  is_export_ = has_exported_shape(first) && same_name(options.key.value_or("key"), "key") &&
               same_name(options.value.value_or("value"), "value");
  if (is_export_) {
    value_is_chosen_ = options.value.has_value();
    reading_.key_column = "key";
    reading_.value_column = "value";
    return;
  }
  if (first.fields.empty()) {
    throw FileError(first.line, "the row has no key: it is empty", "Remove the row.");
  }
  Row header{.line = first.line};
  for (const JsonField& field : first.fields) header.fields.push_back(field.name);
  const std::size_t width = header.fields.size();
  const Columns columns =
      form_ == Form::kObject ? Columns::named_by(header) : Columns::numbered(header, width);
  const auto column_at = [&](std::size_t position) {
    return Column{
        form_ == Form::kObject ? std::string(header.fields[position]) : columns.name(position),
        position};
  };
  key_ = column_at(options.key ? columns.find(*options.key) : 0);
  if (options.value) {
    value_ = column_at(columns.find(*options.value));
  } else if (width == 2) {
    value_ = column_at(1 - key_.position);
  }
  // Otherwise a field that only later rows have would be lost, or would shift the others.
  if (form_ == Form::kArray || (value_ && !options.value)) width_ = width;
  reading_.key_column = key_.name;
  if (value_) reading_.value_column = value_->name;
}

std::optional<Entry> JsonReader::read() {
  const JsonRow* const row = pending_ != nullptr ? std::exchange(pending_, nullptr) : rows_.next();
  if (row == nullptr) {
    if (if_alone_ && reading_.rows == 1) reading_.warnings.push_back(*if_alone_);
    if_alone_.reset();
    return std::nullopt;
  }
  check_form(*row);
  if (form_ == Form::kMember) return Entry{row->fields[0].name, row->fields[0].text, row->line};
  if (form_ == Form::kScalar) {
    check_key(row->fields[0], row->line, true);
    return Entry{.key = row->fields[0].text, .line = row->line};
  }
  return is_export_ ? read_exported(*row) : read_columns(*row);
}

void JsonReader::check_form(const JsonRow& row) const {
  if (row.form != form_) {
    throw FileError(
        row.line, fmt::format("the row is another kind of value than that of line {}", first_line_),
        "Make all rows objects, or all arrays.");
  }
  if (width_ && row.fields.size() > *width_) {
    throw FileError(row.line,
                    fmt::format("the row has {} fields, but line {} has {}", row.fields.size(),
                                first_line_, *width_),
                    "Give all rows the same fields. Of objects, --value can choose one.");
  }
}

Entry JsonReader::read_exported(const JsonRow& row) {
  const auto key = row.find_bytes("key", key_bytes_);
  const auto value = row.find_bytes("value", value_bytes_);
  if (!key || !value) {
    throw FileError(row.line, fmt::format("the row has no {}", key ? "value" : "key"),
                    R"(Give each row the fields "key" and "value".)");
  }
  if (!value_is_chosen_ && !has_exported_shape(row)) {
    throw FileError(row.line, fmt::format("the row has a field that line {} lacks", first_line_),
                    "Remove it, or pass --value value to ignore it.");
  }
  if (const JsonField* const plain = row.find("key")) check_key(*plain, row.line, true);
  return {*key, *value, row.line, expiry_of(row)};
}

Entry JsonReader::read_columns(const JsonRow& row) {
  const JsonField& key = field_of(row, key_);
  check_key(key, row.line, false);
  return {key.text, value_ ? field_of(row, *value_).text : as_json(row), row.line};
}

const JsonField& JsonReader::field_of(const JsonRow& row, const Column& column) const {
  if (form_ == Form::kArray) {
    if (column.position < row.fields.size()) return row.fields[column.position];
  } else if (const JsonField* const exact = row.find(column.name)) {
    return *exact;
  }
  const bool is_key = &column == &key_;
  throw FileError(row.line,
                  fmt::format("the row has no {}: it lacks the field {}", is_key ? "key" : "value",
                              in_quotes(column.name)),
                  fmt::format("Add it, remove the row, or choose another field with {}.",
                              is_key ? "--key" : "--value"));
}

std::string_view JsonReader::as_json(const JsonRow& row) {
  value_bytes_.clear();
  for (std::size_t position = 0; const JsonField& field : row.fields) {
    const std::string number = form_ == Form::kArray ? std::to_string(++position) : "";
    append_json_member(value_bytes_, form_ == Form::kArray ? number : field.name, field.text,
                       row.line);
  }
  return value_bytes_;
}

}  // namespace roost::files
