#pragma once

#include <chrono>
#include <cstdint>

#include "client/bench/driver/timeline.h"
#include "client/bench/workloads/tally.h"

namespace roost::bench {

struct Measurement {
  const Histogram& latencies() const { return timeline.whole(); }
  std::uint64_t operations() const { return latencies().count(); }
  double seconds() const { return std::chrono::duration<double>(elapsed).count(); }
  double rate() const { return static_cast<double>(operations()) / seconds(); }
  // The share of the time for which the busiest thread was not waiting.
  double load() const { return std::chrono::duration<double>(busy) / elapsed; }

  Tally tally;
  Timeline timeline;
  std::chrono::nanoseconds elapsed{};
  std::chrono::nanoseconds busy{};
  std::uint64_t unsent = 0;  // Operations that were due, and were given up.
};

}  // namespace roost::bench
