#include "storage/printable.h"

#include <bit>
#include <cstdint>

namespace roost::storage {
namespace {

bool is_control(std::uint32_t point) {
  return point < 0x20 || (point >= 0x7f && point < 0xa0) || (point >= 0x2028 && point <= 0x202e) ||
         (point >= 0x2066 && point <= 0x2069);
}

}  // namespace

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

}  // namespace roost::storage
