#pragma once

#include <array>
#include <chrono>
#include <cstddef>
#include <cstdint>

namespace roost::bench {

// Counts latencies in fixed memory. Each power of two is divided into 128 equal buckets, so a
// percentile is never too low, and less than 1% too high.
class Histogram {
 public:
  // `latency` must not be negative.
  void record(std::chrono::nanoseconds latency, std::uint64_t times = 1);
  void merge(const Histogram& other);

  std::uint64_t count() const { return count_; }
  // Exact.
  std::chrono::nanoseconds max() const { return max_; }
  // The latency that `percent` of the samples do not exceed, or 0 if there are none.
  std::chrono::nanoseconds percentile(double percent) const;

 private:
  static constexpr std::size_t kPrecisionBits = 7;

  static std::size_t bucket_of(std::uint64_t value);
  static std::uint64_t highest_in(std::size_t bucket);

  std::array<std::uint64_t, (64 - kPrecisionBits) << kPrecisionBits> buckets_{};
  std::uint64_t count_ = 0;
  std::chrono::nanoseconds max_{};
};

}  // namespace roost::bench
