// The catalogue of workloads.
#pragma once

#include <array>
#include <string_view>

namespace roost::bench {

enum class Distribution { kUniform, kZipf };

// The keys from which a workload chooses.
enum class Population {
  kLoaded,
  kLatest,  // The loaded and the inserted ones. The newer a key, the more Zipf favours it.
  kAbsent,
};

// The percentage of each kind of operation.
struct Mix {
  constexpr bool writes() const { return updates + modifications + inserts + unions > 0; }
  constexpr bool needs_order() const { return ranges + scans > 0; }

  std::string_view name;
  unsigned reads = 0;
  unsigned updates = 0;
  unsigned modifications = 0;  // A read and, once it is answered, an update of the same key.
  unsigned inserts = 0;
  unsigned ranges = 0;  // Each of the same length.
  unsigned scans = 0;   // Ranges whose length is uniform, up to that one.
  unsigned unions = 0;
  Distribution distribution = Distribution::kUniform;
  Population population = Population::kLoaded;
};

inline constexpr auto kMixes = std::to_array<Mix>({
    {.name = "get", .reads = 100},
    {.name = "put", .updates = 100},
    {.name = "miss", .reads = 100, .population = Population::kAbsent},
    {.name = "insert", .inserts = 100},
    {.name = "ycsb-a", .reads = 50, .updates = 50, .distribution = Distribution::kZipf},
    {.name = "ycsb-b", .reads = 95, .updates = 5, .distribution = Distribution::kZipf},
    {.name = "ycsb-c", .reads = 100, .distribution = Distribution::kZipf},
    {.name = "ycsb-d",
     .reads = 95,
     .inserts = 5,
     .distribution = Distribution::kZipf,
     .population = Population::kLatest},
    {.name = "ycsb-e", .inserts = 5, .scans = 95, .distribution = Distribution::kZipf},
    {.name = "ycsb-f", .reads = 50, .modifications = 50, .distribution = Distribution::kZipf},
    {.name = "range", .ranges = 100},
    {.name = "union", .unions = 100},
});

}  // namespace roost::bench
