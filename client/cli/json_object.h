#pragma once

#include <concepts>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

namespace roost::cli {

// Builds one JSON object on one line, with its fields in the order of the calls.
class JsonObject {
 public:
  // A string if `value` is UTF-8, and otherwise its base64 in the field NAME_base64.
  JsonObject& bytes(std::string_view name, std::string_view value);
  JsonObject& null(std::string_view name) { return field(name, "null"); }
  JsonObject& boolean(std::string_view name, bool value);
  JsonObject& number(std::string_view name, std::integral auto value) {
    return field(name, std::to_string(value));
  }
  // null if `value` is not finite.
  JsonObject& number(std::string_view name, double value);
  JsonObject& object(std::string_view name, const JsonObject& value);
  JsonObject& array(std::string_view name, std::span<const JsonObject> values);
  JsonObject& array(std::string_view name, std::span<const std::uint64_t> values);

  std::string str() const { return '{' + fields_ + '}'; }

 private:
  JsonObject& field(std::string_view name, std::string_view json);

  std::string fields_;
};

}  // namespace roost::cli
