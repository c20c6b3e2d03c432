#include "storage/error.h"

#include <fmt/format.h>

#include <bit>
#include <cstdint>
#include <cstdio>
#include <cstdlib>

namespace roost::storage {
namespace {

constexpr std::size_t kMaxQuotedBytes = 80;

// Characters that control a terminal, break a line or reorder the text around them.
bool is_control(std::uint32_t point) {
  return point < 0x20 || (point >= 0x7f && point < 0xa0) || (point >= 0x2028 && point <= 0x202e) ||
         (point >= 0x2066 && point <= 0x2069);
}

// The length of the printable UTF-8 character that `bytes` starts with, or 0.
std::size_t printable_length(std::string_view bytes) {
  const auto lead = static_cast<std::uint8_t>(bytes[0]);
  const auto length = static_cast<std::size_t>(std::countl_one(lead));
  if (length == 0) return is_control(lead) ? 0 : 1;
  if (length == 1 || length > 4 || length > bytes.size()) return 0;

  std::uint32_t point = lead & (0x7fU >> length);
  for (const char byte : bytes.substr(1, length - 1)) {
    if ((byte & 0xc0) != 0x80) return 0;
    point = (point << 6) | static_cast<std::uint32_t>(byte & 0x3f);
  }
  const bool overlong = point < (length == 2 ? 0x80U : length == 3 ? 0x800U : 0x10000U);
  const bool unassignable = point > 0x10ffff || (point >= 0xd800 && point < 0xe000);
  return overlong || unassignable || is_control(point) ? 0 : length;
}

}  // namespace

std::string quote(std::string_view bytes) {
  std::string text = "\"";
  std::size_t at = 0;
  while (at < bytes.size() && at < kMaxQuotedBytes) {
    const std::size_t length = printable_length(bytes.substr(at));
    if (length == 0) {
      text += fmt::format("\\x{:02x}", static_cast<std::uint8_t>(bytes[at++]));
      continue;
    }
    if (bytes[at] == '"' || bytes[at] == '\\') text += '\\';
    text += bytes.substr(at, length);
    at += length;
  }
  return text + (at < bytes.size() ? fmt::format("\"... ({} bytes)", bytes.size()) : "\"");
}

void crash(std::string_view broken_promise, std::source_location where) {
  fmt::print(stderr, "{}:{}: broken invariant: {}\n", where.file_name(), where.line(),
             broken_promise);
  std::abort();
}

}  // namespace roost::storage
