#pragma once

#include <atomic>
#include <chrono>

namespace roost::server {

// Lets a message that peers can provoke into the log once a minute. Thread-safe.
class Rarely {
 public:
  bool is_due() {
    const Clock::time_point now = Clock::now();
    Clock::time_point due = due_.load();
    return now >= due && due_.compare_exchange_strong(due, now + std::chrono::minutes(1));
  }

 private:
  using Clock = std::chrono::steady_clock;

  std::atomic<Clock::time_point> due_{Clock::time_point::min()};
};

}  // namespace roost::server
