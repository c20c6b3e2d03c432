#pragma once

#include <sys/epoll.h>

#include <array>
#include <chrono>
#include <optional>
#include <span>

#include "client/bench/protocols/descriptor.h"
#include "client/bench/workloads/workload.h"

namespace roost::bench {

// Waits for any of many sockets, or for a time that is exact to microseconds.
class Poller {
 public:
  Poller();

  // Watches for input. The socket's events will carry `tag`, which must not be null.
  void add(int descriptor, void* tag) { control(EPOLL_CTL_ADD, descriptor, EPOLLIN, tag); }
  // Sets whether to watch for room to write, too.
  void watch_output(int descriptor, void* tag, bool wanted) {
    control(EPOLL_CTL_MOD, descriptor, wanted ? EPOLLIN | EPOLLOUT : EPOLLIN, tag);
  }

  // Waits for up to `limit`. The alarm gives an event with a null tag, and may also be an old one.
  std::span<const epoll_event> wait(std::chrono::milliseconds limit,
                                    std::optional<Clock::time_point> alarm);

 private:
  void control(int operation, int descriptor, std::uint32_t events, void* tag);

  Descriptor epoll_;
  Descriptor timer_;
  Clock::time_point alarm_;  // What the timer was last set to.
  std::array<epoll_event, 256> events_{};
};

}  // namespace roost::bench
