#pragma once

#include <fmt/format.h>

#include <cstdint>
#include <string_view>

#include "storage/error.h"

namespace roost::storage {

// What a load does with a key that it has met before. kError lets the same value pass.
enum class OnDuplicate { kError, kKeepFirst, kKeepLast };

inline Error duplicate_key(std::string_view key, std::uint64_t line, std::uint64_t first_line) {
  return {Reason::kDuplicateKey, fmt::format("line {}: key {} was already given on line {}", line,
                                             quote(key), first_line)};
}

}  // namespace roost::storage
