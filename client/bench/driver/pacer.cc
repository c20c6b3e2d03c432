#include "client/bench/driver/pacer.h"

#include <algorithm>
#include <cmath>

namespace roost::bench {

Pacer::Pacer(const Plan& plan, std::size_t thread, std::size_t threads, Clock::time_point start)
    : rate_(plan.rate),
      thread_(thread),
      threads_(threads),
      start_(start),
      end_(start),
      cutoff_(start + plan.duration) {
  std::uint64_t count = plan.operations;
  if (rate_) {
    const double fitting = std::ceil(static_cast<double>(plan.duration.count()) * *rate_ / 1e9);
    count = std::min(count, static_cast<std::uint64_t>(fitting));
    end_ = count == plan.operations ? std::min(cutoff_, time_of(count)) : cutoff_;
    cutoff_ = end_ + std::max<Clock::duration>(end_ - start, std::chrono::seconds(1));
  }
  quota_ = share_of(count);
}

std::uint64_t Pacer::available(Clock::time_point now) const {
  if (now >= cutoff_ || taken_ == quota_) return 0;
  if (!rate_) return quota_ - taken_;
  if (now < next_due()) return 0;
  const double due = static_cast<double>((now - start_).count()) * *rate_ / 1e9 + 1;
  return std::clamp(share_of(static_cast<std::uint64_t>(due)), taken_ + 1, quota_) - taken_;
}

void Pacer::take(std::span<Step> steps, Clock::time_point now) {
  if (!rate_) {
    for (Step& step : steps) step.due = now;
    taken_ += steps.size();
    return;
  }
  for (Step& step : steps) {
    step.due = std::min(now, next_due());
    ++taken_;
  }
}

std::optional<Clock::time_point> Pacer::next_time() const {
  if (!rate_) return std::nullopt;
  return taken_ < quota_ ? next_due() : end_;
}

bool Pacer::finished(Clock::time_point now) const {
  return now >= cutoff_ || (taken_ == quota_ && now >= end_);
}

void Pacer::stop() {
  quota_ = taken_;
  end_ = start_;
}

std::uint64_t Pacer::share_of(std::uint64_t count) const {
  return (count + threads_ - 1 - thread_) / threads_;
}

Clock::time_point Pacer::time_of(std::uint64_t operation) const {
  const double nanoseconds = static_cast<double>(operation) * 1e9 / *rate_;
  return start_ + std::chrono::nanoseconds(static_cast<std::int64_t>(nanoseconds));
}

}  // namespace roost::bench
