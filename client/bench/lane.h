#pragma once

#include <chrono>
#include <memory>
#include <string>

#include "client/bench/settings.h"
#include "client/bench/workload.h"

namespace roost::bench {

using Clock = std::chrono::steady_clock;

// One connection with one request in flight. Sending does not wait for the answer, so a thread
// keeps many lanes busy by visiting them in turn.
class Lane {
 public:
  virtual ~Lane() = default;

  virtual void send(Workload& workload) = 0;
  // Waits for the answer to the last send, checks it, and records its latency.
  virtual void receive(Workload& workload) = 0;
};

// Both connect before they return, so that connecting is not timed.
std::unique_ptr<Lane> open_pipeline_lane(const Settings& settings, const std::string& dictionary);
std::unique_ptr<Lane> open_unary_lane(const Settings& settings, const std::string& dictionary);

}  // namespace roost::bench
