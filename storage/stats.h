#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <variant>

#include "storage/options.h"

namespace roost::storage {

// The numbers are those of the API.
enum class Activity : std::uint8_t { kConverting = 1, kFreezing = 2, kIndexing = 3 };

// Of long work on a dictionary, in keys.
struct Progress {
  Activity activity{};
  std::uint64_t done = 0;
  std::uint64_t total = 0;
};

struct Summary {
  std::string name;
  Options options;
  std::uint64_t count = 0;
  std::uint64_t memory_bytes = 0;
  std::optional<Progress> progress{};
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

// The root has depth 1.
struct TreapStats {
  std::uint32_t height = 0;
  double mean_depth = 0;
  double predicted_depth = 0;
};

// Of the version that is served.
struct SnapshotStats {
  std::uint64_t version = 0;
  IndexKind index{};
  double index_bits_per_key = 0;
  std::uint64_t file_bytes = 0;
};

struct ForestStats {
  std::uint64_t sets = 0;
  std::uint64_t largest_set = 0;
};

// What is particular to one kind of engine.
using Details = std::variant<std::monostate, HashStats, TreapStats, SnapshotStats, ForestStats>;

struct Stats {
  Summary summary;
  Details details;
};

}  // namespace roost::storage
