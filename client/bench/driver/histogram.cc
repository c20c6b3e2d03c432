#include "client/bench/driver/histogram.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace roost::bench {

// Like a floating-point number: a shift, then the value's leading bits.
std::size_t Histogram::bucket_of(std::uint64_t value) {
  const auto shift = static_cast<std::size_t>(std::bit_width(value >> (kPrecisionBits + 1)));
  return (shift << kPrecisionBits) + (value >> shift);
}

std::uint64_t Histogram::highest_in(std::size_t bucket) {
  const std::size_t shift = std::max<std::size_t>(bucket >> kPrecisionBits, 1) - 1;
  const std::uint64_t leading_bits = bucket - (shift << kPrecisionBits);
  return ((leading_bits + 1) << shift) - 1;
}

void Histogram::record(std::chrono::nanoseconds latency, std::uint64_t times) {
  buckets_[bucket_of(static_cast<std::uint64_t>(latency.count()))] += times;
  count_ += times;
  max_ = std::max(max_, latency);
}

void Histogram::merge(const Histogram& other) {
  for (std::size_t i = 0; i < buckets_.size(); ++i) buckets_[i] += other.buckets_[i];
  count_ += other.count_;
  max_ = std::max(max_, other.max_);
}

std::chrono::nanoseconds Histogram::percentile(double percent) const {
  // In whole millionths, because 99.9% of 1,000 samples must be 999 and not a hair more.
  const double millionths = std::round(percent * 1e4);
  const double rank = std::max(1.0, std::ceil(millionths * static_cast<double>(count_) / 1e6));
  std::uint64_t seen = 0;
  for (std::size_t bucket = 0; bucket < buckets_.size(); ++bucket) {
    seen += buckets_[bucket];
    if (static_cast<double>(seen) >= rank) {
      return std::min(max_, std::chrono::nanoseconds(highest_in(bucket)));
    }
  }
  return max_;
}

}  // namespace roost::bench
