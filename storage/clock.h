#pragma once

#include <chrono>

namespace roost::storage {

using Time = std::chrono::sys_time<std::chrono::milliseconds>;

// Before every expiry: work that is done "at" this time sees nothing as expired.
inline constexpr Time kDawn{};
inline constexpr Time kNever = Time::max();

// The only source of time in storage, so that tests can move it. Thread-safe.
class Clock {
 public:
  virtual ~Clock() = default;
  virtual Time now() const {
    return std::chrono::floor<std::chrono::milliseconds>(std::chrono::system_clock::now());
  }
};

}  // namespace roost::storage
