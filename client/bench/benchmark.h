#pragma once

#include <atomic>
#include <chrono>
#include <optional>

#include "client/bench/settings.h"
#include "client/bench/tally.h"

namespace roost::bench {

struct Measurement {
  Tally tally;
  std::chrono::duration<double> elapsed{};
};

// Loads a dictionary of its own, runs the workload on it, reads back what was written, and drops
// it, also when it throws. Gives up and returns nothing soon after `interrupted` becomes true.
std::optional<Measurement> run_benchmark(const Settings& settings,
                                         const std::atomic<bool>& interrupted);
// The same for the workload `union`, on forests of its own.
std::optional<Measurement> run_union_benchmark(const Settings& settings,
                                               const std::atomic<bool>& interrupted);

}  // namespace roost::bench
