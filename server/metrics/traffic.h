#pragma once

#include <atomic>
#include <chrono>
#include <list>
#include <mutex>
#include <string>
#include <vector>

#include "server/metrics/tally.h"
#include "server/net/connections.h"

namespace roost::server {

using Steady = std::chrono::steady_clock;

// The upper ends of a latency histogram's buckets. One more bucket has no end.
inline constexpr auto kLatencyBoundsUs = std::to_array<std::int64_t>(
    {10, 25, 50, 100, 250, 500, 1'000, 2'500, 5'000, 10'000, 25'000, 50'000, 100'000, 250'000,
     500'000, 1'000'000, 2'500'000, 10'000'000});

// One thread adds to it, with a plain load and store, and any thread may read it.
class OwnCounter {
 public:
  void add(std::uint64_t amount) { value_.store(get() + amount, std::memory_order_relaxed); }
  std::uint64_t get() const { return value_.load(std::memory_order_relaxed); }

 private:
  std::atomic<std::uint64_t> value_ = 0;
};

template <class Number>
struct Counts {
  struct Latency {
    std::array<Number, kLatencyBoundsUs.size() + 1> buckets{};  // Not cumulative.
    Number nanoseconds{};
  };

  explicit Counts(std::size_t method_count) : methods(method_count) {}

  std::array<Number, kOperationNames.size()> operations{};
  std::array<Number, kReasonCount> errors{};
  std::vector<Latency> methods;
};

using Totals = Counts<std::uint64_t>;

// The counters of one serving thread. Only that thread may call it.
class alignas(64) Meter {
 public:
  explicit Meter(std::size_t method_count) : counts_(method_count) {}

  // Empties `tally`.
  void take(Tally& tally);
  // A request that came at `began` has had its answer.
  void answered(std::size_t method, Steady::time_point began) {
    answered(method, Steady::now() - began, 1);
  }
  // So have `requests` that each took this long.
  void answered(std::size_t method, std::chrono::nanoseconds took, std::uint64_t requests);

 private:
  friend class Traffic;
  Counts<OwnCounter> counts_;
};

// All that one front end has served. Thread-safe.
class Traffic {
 public:
  // The names become labels in the metrics. A method's number is its place in `methods`.
  Traffic(std::string protocol, std::vector<std::string> methods, const Connections& connections)
      : protocol_(std::move(protocol)), methods_(std::move(methods)), connections_(connections) {}

  const std::string& protocol() const { return protocol_; }
  const std::vector<std::string>& methods() const { return methods_; }
  const Connections& connections() const { return connections_; }

  // For one more thread. It lasts as long as this does.
  Meter& add_meter();
  Totals totals() const;

 private:
  const std::string protocol_;
  const std::vector<std::string> methods_;
  const Connections& connections_;
  mutable std::mutex mutex_;
  std::list<Meter> meters_;
};

}  // namespace roost::server
