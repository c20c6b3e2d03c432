#pragma once

#include <cstdint>

namespace roost::storage {

// How a snapshot finds a key's slot. The numbers are those of the files, and never change.
enum class IndexKind : std::uint8_t { kCompact = 1, kFks = 2 };

}  // namespace roost::storage
