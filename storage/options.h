#pragma once

#include <cstdint>
#include <optional>

#include "storage/hashing/hasher.h"

namespace roost::storage {

// The numbers are those of the API and of the files, and never change.
enum class EngineKind : std::uint8_t {
  kCuckoo = 1,
  kLinear = 2,
  kQuadratic = 3,
  kDouble = 4,
  kChaining = 5,
};

// How a dictionary is built.
struct Options {
  EngineKind engine;
  HashFamily family;
  double max_load;

  bool operator==(const Options&) const = default;
};

// The options that a user chose. The rest take their defaults.
struct Choices {
  std::optional<EngineKind> engine;
  std::optional<HashFamily> family;
  std::optional<double> max_load;
};

}  // namespace roost::storage
