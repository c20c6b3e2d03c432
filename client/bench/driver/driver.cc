#include "client/bench/driver/driver.h"

#include <algorithm>
#include <future>
#include <vector>

namespace roost::bench {
namespace {

Glance glance_at(Shift& shift) {
  const std::lock_guard lock(shift.mutex);
  return {.elapsed = Clock::now() - shift.origin,
          .operations = shift.measurement.operations(),
          .p99 = shift.measurement.latencies().percentile(99)};
}

}  // namespace

Driver::Driver(const Destination& destination, const Concurrency& concurrency, MakeWire make_wire) {
  for (std::size_t i = 0; i < concurrency.threads; ++i) {
    workers_.emplace_back(destination, concurrency.depth);
  }
  const Endpoint endpoint(destination.settings);
  for (std::size_t i = 0; i < concurrency.connections; ++i) {
    workers_[i % workers_.size()].connect(endpoint, make_wire);
  }
}

void Driver::run(const Plan& plan, const MakeWorkload& make_workload, const Supervisor& supervisor,
                 Measurement& measurement) {
  std::vector<std::unique_ptr<Workload>> workloads(workers_.size());
  std::ranges::generate(workloads, make_workload);

  Shift shift{.measurement = measurement, .origin = Clock::now() - measurement.elapsed};
  const auto work = [&](std::size_t i) {
    try {
      return workers_[i].run(shift, plan, i, workers_.size(), *workloads[i]);
    } catch (...) {
      shift.stopped = true;
      throw;
    }
  };
  std::vector<std::future<Clock::duration>> threads(workers_.size());
  for (std::size_t i = 0; i < threads.size(); ++i) {
    threads[i] = std::async(std::launch::async, work, i);
  }

  Clock::duration busiest{};
  for (auto& thread : threads) {
    while (thread.wait_for(std::chrono::milliseconds(100)) == std::future_status::timeout) {
      if (!supervisor(glance_at(shift))) shift.stopped = true;
    }
    busiest = std::max(busiest, thread.get());
  }
  measurement.elapsed = Clock::now() - shift.origin;
  measurement.busy += busiest;
}

}  // namespace roost::bench
