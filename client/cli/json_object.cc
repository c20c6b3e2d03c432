#include "client/cli/json_object.h"

#include <fmt/core.h>

#include <cmath>

#include "client/files/escape.h"

namespace roost::cli {
namespace {

std::string json_array(const auto& values, auto to_json) {
  std::string items;
  for (const auto& value : values) {
    if (!items.empty()) items += ',';
    items += to_json(value);
  }
  return '[' + items + ']';
}

}  // namespace

JsonObject& JsonObject::bytes(std::string_view name, std::string_view value) {
  if (!fields_.empty()) fields_ += ',';
  files::append_json_field(fields_, name, value);
  return *this;
}

JsonObject& JsonObject::boolean(std::string_view name, bool value) {
  return field(name, value ? "true" : "false");
}

JsonObject& JsonObject::number(std::string_view name, double value) {
  return field(name, std::isfinite(value) ? fmt::format("{}", value) : "null");
}

JsonObject& JsonObject::object(std::string_view name, const JsonObject& value) {
  return field(name, value.str());
}

JsonObject& JsonObject::array(std::string_view name, std::span<const JsonObject> values) {
  return field(name, json_array(values, [](const JsonObject& value) { return value.str(); }));
}

JsonObject& JsonObject::array(std::string_view name, std::span<const std::uint64_t> values) {
  return field(name, json_array(values, [](std::uint64_t value) { return std::to_string(value); }));
}

JsonObject& JsonObject::field(std::string_view name, std::string_view json) {
  if (!fields_.empty()) fields_ += ',';
  files::append_json_string(fields_, name);
  fields_ += ':';
  fields_ += json;
  return *this;
}

}  // namespace roost::cli
