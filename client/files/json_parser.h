#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace roost::files {

struct JsonField {
  enum class Kind { kString, kLiteral, kNull, kNested };

  std::string_view name;  // Empty in an array.
  // A string's contents. Anything else is as it was written, less the spaces between tokens.
  std::string_view text;
  Kind kind = Kind::kString;
};

struct JsonRow {
  enum class Form {
    kObject,
    kArray,
    kMember,  // One field of an object from keys to values.
    kScalar,  // One field, from an array of keys.
  };

  Form form = Form::kObject;
  std::vector<JsonField> fields;
  std::uint64_t line = 0;  // Where it starts.

  // The field of exactly this name, or null. Throws FileError if there are two.
  const JsonField* find(std::string_view name) const;

  // Whether it has the field NAME or NAME_base64.
  bool has_bytes(std::string_view name) const;
  // What append_json_field wrote under this name. It may be kept in `storage`. Throws FileError.
  std::optional<std::string_view> find_bytes(std::string_view name, std::string& storage) const;
};

// Checks one row against RFC 8259, and takes it apart. Numbers are never converted, so they may
// have any length.
class JsonParser {
 public:
  JsonParser();
  ~JsonParser();

  // `text` nests at most kMaxJsonDepth deep. The row is valid until the next call. Throws
  // FileError.
  const JsonRow& parse(std::string_view text, JsonRow::Form form, std::uint64_t line);

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace roost::files
