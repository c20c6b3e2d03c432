#include "client/files/escape.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstdint>
#include <iterator>

#include "client/files/base64.h"
#include "client/files/text.h"

namespace roost::files {
namespace {

constexpr std::size_t kMaxQuotedBytes = 60;

enum class Style { kData, kMessage, kJson };

bool is_control(char32_t code) { return code < 0x20 || (code >= 0x7F && code < 0xA0); }

bool is_plain_ascii(char byte) { return byte >= ' ' && byte <= '~' && byte != '\\' && byte != '"'; }

// Empty if `byte` has no spelling of its own.
std::string_view spelling(char byte, Style style) {
  switch (byte) {
    case '\t':
      return "\\t";
    case '\r':
      return "\\r";
    case '\n':
      return style == Style::kMessage ? "\n" : "\\n";
    case '\\':
      return style == Style::kMessage ? "\\" : "\\\\";
    case '"':
      return style == Style::kJson ? "\\\"" : "\"";
    default:
      return {};
  }
}

// Writes the first character or stray byte of `bytes`, and returns its size.
std::size_t append_first(std::string& out, std::string_view bytes, Style style) {
  const auto character = first_character(bytes);
  const std::string_view first = bytes.substr(0, character ? character->size : 1);
  if (const std::string_view spelled = spelling(first.front(), style); !spelled.empty()) {
    out += spelled;
  } else if (character && !is_control(character->code)) {
    out += first;
  } else if (character && style == Style::kJson) {
    fmt::format_to(std::back_inserter(out), "\\u{:04x}", std::uint32_t{character->code});
  } else {
    for (const char byte : first) {
      fmt::format_to(std::back_inserter(out), "\\x{:02x}", static_cast<unsigned char>(byte));
    }
  }
  return first.size();
}

void append(std::string& out, std::string_view bytes, Style style) {
  while (!bytes.empty()) {
    const std::string_view plain(bytes.begin(), std::ranges::find_if_not(bytes, is_plain_ascii));
    out += plain;
    bytes.remove_prefix(plain.size());
    if (!bytes.empty()) bytes.remove_prefix(append_first(out, bytes, style));
  }
}

}  // namespace

void append_escaped(std::string& out, std::string_view bytes) { append(out, bytes, Style::kData); }

std::string in_quotes(std::string_view bytes) {
  std::string out = "\"";
  while (!bytes.empty() && out.size() <= kMaxQuotedBytes) {
    bytes.remove_prefix(append_first(out, bytes, Style::kData));
  }
  return out + (bytes.empty() ? "\"" : "...\"");
}

std::string printable(std::string_view message) {
  std::string out;
  append(out, message, Style::kMessage);
  return out;
}

void append_json_string(std::string& out, std::string_view text) {
  out += '"';
  append(out, text, Style::kJson);
  out += '"';
}

void append_json_field(std::string& out, std::string_view name, std::string_view bytes) {
  out += '"';
  append(out, name, Style::kJson);
  if (is_utf8(bytes)) {
    out += "\":";
    append_json_string(out, bytes);
  } else {
    out += "_base64\":\"";
    out += to_base64(bytes);
    out += '"';
  }
}

}  // namespace roost::files
