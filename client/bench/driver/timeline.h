#pragma once

#include <chrono>
#include <cstddef>
#include <deque>

#include "client/bench/driver/histogram.h"

namespace roost::bench {

// Latencies by the time of their answers, in slices of equal width. The width doubles whenever
// there would be too many.
class Timeline {
 public:
  static constexpr std::chrono::milliseconds kFinestWidth{50};
  static constexpr std::size_t kMostSlices = 256;

  void add(std::chrono::nanoseconds time, const Histogram& latencies);

  const Histogram& whole() const { return whole_; }
  const std::deque<Histogram>& slices() const { return slices_; }
  std::chrono::nanoseconds width() const { return width_; }

 private:
  void widen();

  Histogram whole_;
  std::deque<Histogram> slices_;
  std::chrono::nanoseconds width_ = kFinestWidth;
};

}  // namespace roost::bench
