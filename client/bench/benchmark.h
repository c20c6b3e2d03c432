#pragma once

#include <atomic>
#include <functional>

#include "client/bench/driver/measurement.h"
#include "client/bench/settings.h"

namespace roost::bench {

// Loads data of its own, warms up, measures, checks what was left behind, and reports. Only then
// does it remove the data, which can take long, and it does so also when it throws. Soon after
// `interrupted` becomes true, it reports what it has so far. Returns the faults.
Tally run_benchmark(const Settings& settings, const std::atomic<bool>& interrupted,
                    const std::function<void(const Measurement&)>& report);

}  // namespace roost::bench
