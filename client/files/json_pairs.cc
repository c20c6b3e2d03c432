#include "client/files/json_pairs.h"

#include <fmt/core.h>

#include <utility>

#include "client/files/escape.h"

namespace roost::files {
namespace {

bool is_exported_member(const JsonRow& row) {
  return row.form == JsonRow::Form::kObject && row.has_bytes("element") &&
         row.has_bytes("representative");
}

}  // namespace

JsonPairs::JsonPairs(TextFile& file) : rows_(file, is_exported_member), pending_(rows_.next()) {
  if (pending_ == nullptr || pending_->form != JsonRow::Form::kObject) return;
  const std::vector<JsonField>& fields = pending_->fields;
  for (const JsonField& field : fields) first_fields_.emplace_back(field.name);
  is_export_ = is_exported_member(*pending_);
  if (is_export_) {
    names_ = {"representative", "element"};  // In this order, it stays the oldest of its set.
  } else if (fields.size() >= 2) {
    names_ = {first_fields_[0], first_fields_[1]};
  }
}

std::optional<std::span<const std::string_view>> JsonPairs::next() {
  const JsonRow* const row = pending_ != nullptr ? std::exchange(pending_, nullptr) : rows_.next();
  if (row == nullptr) return std::nullopt;
  line_ = row->line;
  cells_ = {cell_of(*row, 0), cell_of(*row, 1)};
  if (is_export_ && !saw_set_name_) {
    const JsonField* const name = row->find("name");
    saw_set_name_ = name != nullptr ? name->kind != JsonField::Kind::kNull
                                    : row->find("name_base64") != nullptr;
  }
  return cells_;
}

std::string_view JsonPairs::cell_of(const JsonRow& row, std::size_t side) {
  const JsonField* field = nullptr;
  if (names_) {
    field = row.find(names_->at(side));
    if (field == nullptr) {
      if (const auto bytes = row.find_bytes(names_->at(side), storage_.at(side))) return *bytes;
      throw FileError(line_, fmt::format("the row lacks the field {}", in_quotes(names_->at(side))),
                      "Give each row the fields of the first. One may be null.");
    }
  } else if (row.form == JsonRow::Form::kMember) {
    if (side == 0) return row.fields[0].name;
    field = &row.fields.front();
  } else if (row.form == JsonRow::Form::kArray && row.fields.size() >= 2) {
    field = &row.fields[side];
  } else {
    throw FileError(line_, "the row is not a pair",
                    "Make all rows objects, or all arrays, with at least two fields.");
  }
  if (field->kind == JsonField::Kind::kNested) {
    throw FileError(line_,
                    fmt::format("an element is an object or an array, {}", in_quotes(field->text)),
                    "Give each row two strings or numbers, in its first two fields.");
  }
  return field->kind == JsonField::Kind::kNull ? std::string_view() : field->text;
}

}  // namespace roost::files
