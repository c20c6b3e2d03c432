#pragma once

#include <chrono>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "storage/database.h"

namespace roost::server {

// The details of dictionaries, as last measured. Measuring one can take milliseconds, so this
// spends a bounded share of the time on it, however often it is asked. For one thread at a time.
class DetailsCache {
 public:
  // As Database::list from the start, but up to a second old. `limit` must not vary.
  storage::Result<std::vector<storage::Summary>> list(storage::Database& database,
                                                      std::string_view prefix, std::size_t limit);

  // Measures those that are due, the longest due first, for as long as it may.
  void refresh(storage::Database& database, std::span<const storage::Summary> wanted);

  // Empty if it has not been measured yet.
  storage::Details find(const storage::Summary& summary) const;

 private:
  using Clock = std::chrono::steady_clock;

  // The credit grows by a 200th of the time that passes. It starts full, for the first visitor.
  static constexpr int kTimePerCredit = 200;
  static constexpr Clock::duration kMostCredit = std::chrono::milliseconds(200);
  static constexpr std::size_t kMostKept = 1000;
  static constexpr std::size_t kMostListings = 64;

  struct Measured {
    storage::Stats stats;
    Clock::time_point due;
  };

  const Measured* lookup(const storage::Summary& summary) const;

  std::map<std::string, std::vector<storage::Summary>, std::less<>> listings_;  // By prefix.
  Clock::time_point listings_expire_;
  std::map<std::string, Measured> by_name_;
  Clock::duration credit_ = kMostCredit;
  Clock::time_point credited_ = Clock::now();
};

}  // namespace roost::server
