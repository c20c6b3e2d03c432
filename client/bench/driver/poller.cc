#include "client/bench/driver/poller.h"

#include <sys/timerfd.h>

#include <algorithm>
#include <cstdlib>

namespace roost::bench {

Poller::Poller()
    : epoll_(epoll_create1(EPOLL_CLOEXEC)), timer_(timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC)) {
  // By its edges, so that it need not be read.
  control(EPOLL_CTL_ADD, timer_.number(), EPOLLIN | EPOLLET, nullptr);
}

std::span<const epoll_event> Poller::wait(std::chrono::milliseconds limit,
                                          std::optional<Clock::time_point> alarm) {
  if (alarm && *alarm != alarm_) {
    alarm_ = *alarm;
    const auto [seconds, rest] = std::div(alarm_.time_since_epoch().count(), 1'000'000'000L);
    const itimerspec time{.it_value = {.tv_sec = seconds, .tv_nsec = rest}};
    timerfd_settime(timer_.number(), TFD_TIMER_ABSTIME, &time, nullptr);
  }
  const auto poll = [&](std::chrono::milliseconds time) {
    return epoll_wait(epoll_.number(), events_.data(), static_cast<int>(events_.size()),
                      static_cast<int>(time.count()));
  };
  // A server on the same machine pays for waking this thread, and would seem slower for it.
  const Clock::time_point bedtime = Clock::now() + std::chrono::microseconds(50);
  int count = 0;
  while (count == 0 && Clock::now() < bedtime) count = poll({});
  if (count == 0) count = poll(limit);
  return std::span(events_).first(static_cast<std::size_t>(std::max(count, 0)));
}

void Poller::control(int operation, int descriptor, std::uint32_t events, void* tag) {
  epoll_event event{.events = events, .data = {.ptr = tag}};
  if (epoll_ctl(epoll_.number(), operation, descriptor, &event) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot watch a connection");
  }
}

}  // namespace roost::bench
