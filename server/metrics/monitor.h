#pragma once

#include <atomic>
#include <mutex>
#include <optional>
#include <span>
#include <vector>

#include "server/metrics/census.h"
#include "server/metrics/timeline.h"
#include "storage/routine.h"

namespace roost::server {

// What the server knows of itself, from before recovery until it ends. Thread-safe.
class Monitor {
 public:
  enum class State { kRecovering, kServing, kStopping };

  // The front ends and the database must outlive it.
  explicit Monitor(std::vector<const Traffic*> front_ends) : front_ends_(std::move(front_ends)) {}

  // Call this once. From then on a thread takes a sample and a step of the census each second.
  void on_serving(storage::Database& database);
  void on_stopping() { state_ = State::kStopping; }

  State state() const { return state_; }
  // Null while it is being recovered.
  storage::Database* database() const { return database_; }
  std::span<const Traffic* const> front_ends() const { return front_ends_; }
  std::chrono::system_clock::time_point started() const { return started_; }

  // The latest that is complete.
  std::optional<Census> census() const;
  std::deque<Sample> samples() const;

 private:
  void observe(storage::Database& database);

  const std::vector<const Traffic*> front_ends_;
  const std::chrono::system_clock::time_point started_ = std::chrono::system_clock::now();
  std::atomic<State> state_ = State::kRecovering;
  std::atomic<storage::Database*> database_ = nullptr;
  CensusTaker census_taker_;

  mutable std::mutex mutex_;
  std::optional<Census> census_;
  Timeline timeline_{Steady::now()};

  std::optional<storage::Routine> sampler_;
};

std::string_view name_of(Monitor::State state);
std::string_view name_of(storage::Durability durability);

template <class Clock>
double seconds_since(std::chrono::time_point<Clock> start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

}  // namespace roost::server
