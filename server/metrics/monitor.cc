#include "server/metrics/monitor.h"

namespace roost::server {

void Monitor::on_serving(storage::Database& database) {
  observe(database);
  sampler_.emplace("monitor", std::chrono::seconds(1),
                   [this, &database](const std::stop_token& /*stop*/) { observe(database); });
  database_ = &database;
  state_ = State::kServing;
}

void Monitor::observe(storage::Database& database) {
  std::optional<Census> census = census_taker_.step(database);
  const std::lock_guard lock(mutex_);
  if (census) census_ = std::move(census);
  timeline_.add(front_ends_, database.memory().used());
}

std::optional<Census> Monitor::census() const {
  const std::lock_guard lock(mutex_);
  return census_;
}

std::deque<Sample> Monitor::samples() const {
  const std::lock_guard lock(mutex_);
  return timeline_.samples();
}

std::string_view name_of(Monitor::State state) {
  if (state == Monitor::State::kRecovering) return "recovering";
  return state == Monitor::State::kServing ? "serving" : "stopping";
}

std::string_view name_of(storage::Durability durability) {
  if (durability == storage::Durability::kSync) return "sync";
  return durability == storage::Durability::kAsync ? "async" : "none";
}

}  // namespace roost::server
