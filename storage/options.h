#pragma once

#include <cstdint>
#include <optional>

#include "storage/hashing/hasher.h"
#include "storage/perfect/index_kind.h"

namespace roost::storage {

// The numbers are those of the API and of the files, and never change.
enum class EngineKind : std::uint8_t {
  kCuckoo = 1,
  kLinear = 2,
  kQuadratic = 3,
  kDouble = 4,
  kChaining = 5,
  kTreap = 6,
  kPerfect = 7,
  kForest = 8,
};

// How a dictionary is built. What its engine has no use for is zero.
struct Options {
  EngineKind engine;
  HashFamily family{};
  double max_load = 0;
  IndexKind index{};
  std::uint64_t max_set_size = 0;  // Of a forest. 0 means no limit.

  bool operator==(const Options&) const = default;
};

// The options that a user chose. The rest take their defaults.
struct Choices {
  std::optional<EngineKind> engine{};
  std::optional<HashFamily> family{};
  std::optional<double> max_load{};
  std::optional<IndexKind> index{};
  std::optional<std::uint64_t> max_set_size{};
};

// The choices that give exactly these options.
inline Choices choices_for(const Options& options) {
  const auto unless_zero = []<class T>(T value) {
    return value == T{} ? std::nullopt : std::optional(value);
  };
  return {options.engine, unless_zero(options.family), unless_zero(options.max_load),
          unless_zero(options.index), unless_zero(options.max_set_size)};
}

}  // namespace roost::storage
