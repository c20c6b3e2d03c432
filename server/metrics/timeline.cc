#include "server/metrics/timeline.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "server/metrics/process.h"

namespace roost::server {
namespace {

std::uint64_t sum_of(const auto& numbers) {
  return std::reduce(numbers.begin(), numbers.end(), std::uint64_t{0});
}

// The bounds grow by factors, so a bucket's calls are taken to be spread evenly on a log scale.
std::optional<double> quantile_seconds(std::span<const std::uint64_t> buckets, double share) {
  if (sum_of(buckets) == 0) return std::nullopt;
  double rank = share * static_cast<double>(sum_of(buckets));
  double low = 2e-6;
  for (std::size_t at = 0; at < kLatencyBoundsUs.size(); ++at) {
    const double high = static_cast<double>(kLatencyBoundsUs[at]) / 1e6;
    const auto calls = static_cast<double>(buckets[at]);
    if (rank <= calls) return low * std::pow(high / low, rank / calls);
    rank -= calls;
    low = high;
  }
  return low;
}

}  // namespace

void Timeline::add(std::span<const Traffic* const> front_ends, std::uint64_t memory_bytes) {
  Reading now{.at = Steady::now()};
  for (const Traffic* traffic : front_ends) {
    const Totals totals = traffic->totals();
    now.operations += sum_of(totals.operations);
    now.errors += sum_of(totals.errors);
    for (const Totals::Latency& method : totals.methods) {
      std::ranges::transform(now.buckets, method.buckets, now.buckets.begin(), std::plus());
    }
  }
  auto calls = now.buckets;
  std::ranges::transform(now.buckets, last_.buckets, calls.begin(), std::minus());
  const double seconds = std::chrono::duration<double>(now.at - last_.at).count();
  const auto rate = [&](std::uint64_t count) { return static_cast<double>(count) / seconds; };

  if (samples_.size() == kMostSamples) samples_.pop_front();
  samples_.push_back({now.at, rate(now.operations - last_.operations), rate(sum_of(calls)),
                      rate(now.errors - last_.errors), quantile_seconds(calls, 0.5),
                      quantile_seconds(calls, 0.99), memory_bytes, resident_bytes()});
  last_ = now;
}

}  // namespace roost::server
