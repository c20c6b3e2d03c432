#pragma once

#include <atomic>
#include <deque>
#include <memory>
#include <mutex>
#include <vector>

#include "client/bench/driver/measurement.h"
#include "client/bench/driver/pacer.h"
#include "client/bench/driver/poller.h"
#include "client/bench/protocols/link.h"

namespace roost::bench {

using MakeWire = std::unique_ptr<Wire> (*)(Destination&);

// What the threads of one run share.
struct Shift {
  Measurement& measurement;
  Clock::time_point origin;  // When the timeline would have begun, had it no gaps.
  std::mutex mutex{};        // Guards the measurement.
  std::atomic<bool> stopped = false;
};

// One thread's connections. Each carries one batch at a time, and an operation's latency ends when
// its whole batch is answered.
class Worker {
 public:
  Worker(Destination destination, std::size_t depth);

  void connect(const Endpoint& endpoint, MakeWire make_wire);

  // Sends what the pacer allows, and waits for every answer. Returns how long it was busy. After an
  // exception the worker is useless.
  Clock::duration run(Shift& shift, const Plan& plan, std::size_t thread, std::size_t threads,
                      Workload& workload);

 private:
  struct Lane {
    Link link;
    std::vector<Step> steps{};  // Those in flight.
    Clock::time_point sent{};
    bool blocked = false;  // Whether output is waiting for room.
  };
  class Run;

  Destination destination_;
  std::size_t depth_;
  Poller poller_;
  std::deque<Lane> lanes_;
  std::vector<char> buffer_;
};

}  // namespace roost::bench
