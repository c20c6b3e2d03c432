#include "server/metrics/traffic.h"

#include <algorithm>
#include <utility>

namespace roost::server {
namespace {

void move_counts(auto& from, auto& counters) {
  for (std::size_t at = 0; at < from.size(); ++at) {
    if (from[at] != 0) counters[at].add(std::exchange(from[at], 0));
  }
}

void add_counts(const auto& counters, auto& sums) {
  for (std::size_t at = 0; at < sums.size(); ++at) sums[at] += counters[at].get();
}

}  // namespace

void Meter::take(Tally& tally) {
  move_counts(tally.operations, counts_.operations);
  if (tally.errors != decltype(tally.errors){}) move_counts(tally.errors, counts_.errors);
}

void Meter::answered(std::size_t method, std::chrono::nanoseconds took, std::uint64_t requests) {
  const auto* const bound = std::ranges::lower_bound(
      kLatencyBoundsUs, std::chrono::ceil<std::chrono::microseconds>(took).count());
  auto& latency = counts_.methods[method];
  latency.buckets[static_cast<std::size_t>(bound - kLatencyBoundsUs.begin())].add(requests);
  latency.nanoseconds.add(requests * static_cast<std::uint64_t>(took.count()));
}

Meter& Traffic::add_meter() {
  const std::lock_guard lock(mutex_);
  return meters_.emplace_back(methods_.size());
}

Totals Traffic::totals() const {
  Totals totals(methods_.size());
  const std::lock_guard lock(mutex_);
  for (const Meter& meter : meters_) {
    add_counts(meter.counts_.operations, totals.operations);
    add_counts(meter.counts_.errors, totals.errors);
    for (std::size_t method = 0; method < methods_.size(); ++method) {
      const auto& latency = meter.counts_.methods[method];
      add_counts(latency.buckets, totals.methods[method].buckets);
      totals.methods[method].nanoseconds += latency.nanoseconds.get();
    }
  }
  return totals;
}

}  // namespace roost::server
