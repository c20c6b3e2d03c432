#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "client/bench/settings.h"
#include "client/bench/workloads/workload.h"

namespace roost::bench {

// Says when one thread's share of a plan is to be sent. With a rate, operation i of the plan is due
// i / rate after the start, whatever became of the earlier ones, and the threads take turns. Those
// that are overdue at the end get as long again, or at least a second, and are then given up.
class Pacer {
 public:
  Pacer(const Plan& plan, std::size_t thread, std::size_t threads, Clock::time_point start);

  // How many operations may be sent now.
  std::uint64_t available(Clock::time_point now) const;
  // Takes that many or fewer, and notes in each when it was due.
  void take(std::span<Step> steps, Clock::time_point now);
  // With a rate: when the next operation is due or, after the last one, the plan ends.
  std::optional<Clock::time_point> next_time() const;
  bool finished(Clock::time_point now) const;
  // Ends the plan early.
  void stop();

  // Once it has finished: the operations that were due and never taken.
  std::uint64_t unsent() const { return rate_ ? quota_ - taken_ : 0; }

 private:
  // This thread's part of the plan's first `count` operations.
  std::uint64_t share_of(std::uint64_t count) const;
  Clock::time_point time_of(std::uint64_t operation) const;
  Clock::time_point next_due() const { return time_of(thread_ + taken_ * threads_); }

  std::optional<double> rate_;
  std::size_t thread_;
  std::size_t threads_;
  Clock::time_point start_;
  Clock::time_point end_;     // It lasts at least until then,
  Clock::time_point cutoff_;  // and sends nothing from then on.
  std::uint64_t quota_ = 0;
  std::uint64_t taken_ = 0;
};

}  // namespace roost::bench
