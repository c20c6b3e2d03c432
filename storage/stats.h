#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <variant>

#include "storage/options.h"

namespace roost::storage {

struct Summary {
  std::string name;
  Options options;
  std::uint64_t count = 0;
  std::uint64_t memory_bytes = 0;
};

// Mean probes per lookup.
struct Cost {
  double hit = 0;
  double miss = 0;
};

struct HashStats {
  double load_factor = 0;
  std::uint64_t slots = 0;
  std::uint64_t segments = 0;
  Cost measured;
  Cost predicted;
  // Element i counts hits of i + 1 probes. The last also counts longer ones.
  std::array<std::uint64_t, 32> hit_histogram{};
};

// What is particular to one kind of engine.
using Details = std::variant<std::monostate, HashStats>;

struct Stats {
  Summary summary;
  Details details;
};

}  // namespace roost::storage
