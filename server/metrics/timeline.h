#pragma once

#include <deque>
#include <optional>
#include <span>

#include "server/metrics/traffic.h"

namespace roost::server {

// What happened between one reading of the counters and the next.
struct Sample {
  Steady::time_point at;
  // Per second.
  double operations = 0;
  double calls = 0;
  double errors = 0;
  // Estimated from the histogram. There are none without calls.
  std::optional<double> p50_seconds;
  std::optional<double> p99_seconds;
  std::uint64_t memory_bytes = 0;
  std::uint64_t resident_bytes = 0;
};

// The latest samples, of all front ends together. For one thread at a time.
class Timeline {
 public:
  static constexpr std::size_t kMostSamples = 300;

  // Before its first sample, nothing has been counted.
  explicit Timeline(Steady::time_point start) : last_{.at = start} {}

  void add(std::span<const Traffic* const> front_ends, std::uint64_t memory_bytes);
  const std::deque<Sample>& samples() const { return samples_; }

 private:
  struct Reading {
    Steady::time_point at;
    std::uint64_t operations = 0;
    std::uint64_t errors = 0;
    decltype(Totals::Latency::buckets) buckets{};
  };

  Reading last_;
  std::deque<Sample> samples_;
};

}  // namespace roost::server
