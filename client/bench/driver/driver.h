#pragma once

#include <chrono>
#include <cstdint>
#include <deque>
#include <functional>
#include <memory>

#include "client/bench/driver/worker.h"

namespace roost::bench {

// How far a measurement has come.
struct Glance {
  std::chrono::nanoseconds elapsed{};
  std::uint64_t operations = 0;
  std::chrono::nanoseconds p99{};
};

// Runs any workload over any wire, at any pace.
class Driver {
 public:
  using MakeWorkload = std::function<std::unique_ptr<Workload>()>;
  // Is called ten times a second, and returns whether to go on.
  using Supervisor = std::function<bool(const Glance&)>;

  // Opens every connection, so that connecting is not timed.
  Driver(const Destination& destination, const Concurrency& concurrency, MakeWire make_wire);

  // Gives each thread a workload, and adds the results to `measurement`. After an exception the
  // driver is useless.
  void run(const Plan& plan, const MakeWorkload& make_workload, const Supervisor& supervisor,
           Measurement& measurement);

 private:
  std::deque<Worker> workers_;
};

}  // namespace roost::bench
