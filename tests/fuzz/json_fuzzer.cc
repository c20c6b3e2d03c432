// The input is what stands between the brackets of a JSON row. The reader and another parser must
// agree on whether it is valid, and on what it holds.

#include <algorithm>
#include <cstdlib>
#include <nlohmann/json.hpp>

#include "client/files/json_rows.h"
#include "client/files/limits.h"

namespace roost::files {
namespace {

// Each field of an array, as the reader gives it. Unset if it is refused.
std::optional<std::vector<std::string>> fields_read(const std::string& text) try {
  MemorySource source(text);
  TextFile file(source, "a.json", {.encoding = "utf-8"});
  JsonRows rows(file, [](const JsonRow&) { return true; });
  std::vector<std::string> fields;
  while (const JsonRow* const row = rows.next()) {
    for (const JsonField& field : row->fields) {
      const bool is_string = field.kind == JsonField::Kind::kString;
      fields.push_back(is_string ? nlohmann::json(field.text).dump() : std::string(field.text));
    }
  }
  return fields;
} catch (const FileError&) {
  return std::nullopt;
}

bool parsers_agree(std::string_view input) try {
  if (input.find('\0') != std::string_view::npos) return true;  // The other takes it for the end.
  const std::string text = "[[" + std::string(input) + "]]";
  const auto fields = fields_read(text);
  try {
    const auto expected = nlohmann::json::parse(text);
    if (!fields) return input.size() >= 2 * kMaxJsonDepth;
    if (expected.size() > 1) return true;  // The input has closed its row.
    return std::ranges::equal(*fields, expected.front(), [](const auto& field, const auto& value) {
      return nlohmann::json::parse(field) == value;
    });
  } catch (const nlohmann::json::parse_error&) {
    return !fields;
  }
} catch (const nlohmann::json::out_of_range&) {
  return true;  // The other has a limit on numbers.
}

}  // namespace
}  // namespace roost::files

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (!roost::files::parsers_agree({reinterpret_cast<const char*>(data), size})) std::abort();
  return 0;
}
