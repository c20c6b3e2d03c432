#pragma once

#include <atomic>

#include "client/bench/driver/measurement.h"
#include "client/bench/settings.h"

namespace roost::bench {

// Loads data of its own, warms up, measures, checks what was left behind, and removes the data,
// also when it throws. Soon after `interrupted` becomes true, it returns what it has so far.
Measurement run_benchmark(const Settings& settings, const std::atomic<bool>& interrupted);

}  // namespace roost::bench
