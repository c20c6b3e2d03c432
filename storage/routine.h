#pragma once

#include <chrono>
#include <functional>
#include <stop_token>
#include <thread>

namespace roost::storage {

// Repeats background work on a thread of its own until it is destroyed. It rests several times as
// long as it worked, so that it takes a small share of a core however much there is to do.
class Routine {
 public:
  Routine(const char* name, std::chrono::milliseconds shortest_rest,
          std::function<void(const std::stop_token&)> work);

 private:
  std::jthread thread_;
};

}  // namespace roost::storage
