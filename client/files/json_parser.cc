#include "client/files/json_parser.h"

#include <fmt/core.h>
#include <simdjson.h>

#include <algorithm>
#include <utility>

#include "client/files/base64.h"
#include "client/files/escape.h"
#include "client/files/file_error.h"
#include "client/files/limits.h"
#include "client/files/text.h"

namespace roost::files {
namespace {

using simdjson::ondemand::json_type;
using JsonValue = simdjson::ondemand::value;

bool is_json_number(std::string_view text) {
  const auto take = [&](std::string_view choices, std::size_t most) {
    const std::size_t count = std::min({text.find_first_not_of(choices), text.size(), most});
    text.remove_prefix(count);
    return count > 0;
  };
  const auto take_digits = [&] { return take("0123456789", text.size()); };
  take("-", 1);
  if (!take("0", 1) && !take_digits()) return false;
  if (take(".", 1) && !take_digits()) return false;
  if (!take("eE", 1)) return text.empty();
  take("+-", 1);
  return take_digits() && text.empty();
}

std::string_view fault_of(simdjson::error_code error) {
  switch (error) {
    case simdjson::STRING_ERROR:
      return "a string has a bad escape, or half of a surrogate pair";
    case simdjson::UNESCAPED_CHARS:
      return "a string holds a tab or another control character that is not escaped";
    default:
      return "a comma, a colon, a quote or a bracket is missing or out of place";
  }
}

// Whether `field` is NAME or NAME_base64.
bool holds_bytes_of(std::string_view field, std::string_view name) {
  return field.starts_with(name) && (field == name || field.substr(name.size()) == "_base64");
}

const JsonField* only_field(const JsonRow& row, std::string_view name, const auto& matches) {
  const JsonField* found = nullptr;
  for (const JsonField& field : row.fields) {
    if (!matches(field.name) || std::exchange(found, &field) == nullptr) continue;
    throw FileError(row.line, fmt::format("the row has two fields for {}", in_quotes(name)),
                    "Remove one of them.");
  }
  return found;
}

}  // namespace

const JsonField* JsonRow::find(std::string_view name) const {
  return only_field(*this, name, [&](std::string_view other) { return other == name; });
}

bool JsonRow::has_bytes(std::string_view name) const {
  return std::ranges::any_of(
      fields, [&](const JsonField& field) { return holds_bytes_of(field.name, name); });
}

std::optional<std::string_view> JsonRow::find_bytes(std::string_view name,
                                                    std::string& storage) const {
  const JsonField* const field =
      only_field(*this, name, [&](std::string_view other) { return holds_bytes_of(other, name); });
  if (field == nullptr) return std::nullopt;
  if (field->name == name) return field->text;
  std::optional<std::string> bytes = from_base64(field->text);
  if (!bytes || field->kind != JsonField::Kind::kString) {
    throw FileError(line, fmt::format("{} is not base64", in_quotes(field->name)),
                    "Use the standard alphabet, with padding.");
  }
  return storage = std::move(*bytes);
}

// simdjson's On-Demand parser checks only what is read, and no number that is kept as text. So
// this visits every value.
class JsonParser::State {
 public:
  const JsonRow& parse(std::string_view text, JsonRow::Form form, std::uint64_t line) try {
    row_.form = form;
    row_.line = line;
    row_.fields.clear();
    load(text, form);
    document_ = parser_.iterate(text_.data(), text_.size(), text_.capacity());
    for_each_child(document_.get_value(), [&](std::string_view name, JsonValue value) {
      if (row_.fields.size() == kMaxColumns) {
        throw FileError(line, fmt::format("the row has more than {} fields", kMaxColumns),
                        "If it is one object from keys to values, pass --format json.");
      }
      row_.fields.push_back(read(value));
      row_.fields.back().name = name;
    });
    return row_;
  } catch (const simdjson::simdjson_error& error) {
    refuse(fault_of(error.error()));
  }

 private:
  // Puts brackets around a row that has none of its own.
  void load(std::string_view text, JsonRow::Form form) {
    std::string_view brackets;
    if (form == JsonRow::Form::kMember) brackets = "{}";
    if (form == JsonRow::Form::kScalar) brackets = "[]";
    text_.clear();
    text_.reserve(text.size() + brackets.size() + simdjson::SIMDJSON_PADDING);
    text_.append(brackets, 0, 1).append(text).append(brackets, brackets.size() / 2, 1);
    original_ = text;
    offset_ = brackets.size() / 2;
  }

  static void for_each_child(JsonValue parent, const auto& visit) {
    if (parent.type() == json_type::array) {
      for (const JsonValue child : parent.get_array()) visit({}, child);
      return;
    }
    for (simdjson::ondemand::field field : parent.get_object()) {
      const std::string_view name = field.unescaped_key();
      visit(name, field.value());
    }
  }

  JsonField read(JsonValue value) {
    const char* const start = value.raw_json_token().data();
    JsonField field = check(value);
    if (field.kind != JsonField::Kind::kNested) return field;

    // The parser is past the value, so its compact form can take its place in the copy.
    const auto position = static_cast<std::size_t>(start - text_.data());
    const auto written = static_cast<std::size_t>(document_.current_location().value() - start);
    std::size_t size = 0;
    const simdjson::error_code error =
        simdjson::minify(&original_[position - offset_], written, &text_[position], size);
    if (error != simdjson::SUCCESS) refuse(fault_of(error));
    field.text = {start, size};
    return field;
  }

  // Gives no text for a nested value.
  JsonField check(JsonValue value) {
    std::string_view token = value.raw_json_token();
    if (token.starts_with('"')) return {.text = value.get_string()};
    if (token.starts_with('{') || token.starts_with('[')) {
      for_each_child(value, [&](std::string_view, JsonValue child) { check(child); });
      return {.kind = JsonField::Kind::kNested};
    }
    token = token.substr(0, token.find_last_not_of(kJsonSpace) + 1);
    if (token == "null") return {.text = token, .kind = JsonField::Kind::kNull};
    if (token.find_first_of(",:]}") == 0) refuse(fault_of(simdjson::TAPE_ERROR));
    if (token != "true" && token != "false" && !is_json_number(token)) {
      refuse(fmt::format("{} is not a number, and is not in double quotes", in_quotes(token)));
    }
    return {.text = token, .kind = JsonField::Kind::kLiteral};
  }

  [[noreturn]] void refuse(std::string_view fault) const {
    throw FileError(row_.line, fmt::format("the row that starts here is not valid JSON: {}", fault),
                    "Mend it. If the file is not JSON, name its format with --format.");
  }

  simdjson::ondemand::parser parser_;
  simdjson::ondemand::document document_;
  std::string_view original_;
  std::string text_;        // A copy, with the padding that the parser needs.
  std::size_t offset_ = 0;  // Of the original in the copy.
  JsonRow row_;
};

JsonParser::JsonParser() : state_(std::make_unique<State>()) {}
JsonParser::~JsonParser() = default;

const JsonRow& JsonParser::parse(std::string_view text, JsonRow::Form form, std::uint64_t line) {
  return state_->parse(text, form, line);
}

}  // namespace roost::files
