#pragma once

#include <chrono>
#include <map>
#include <optional>
#include <string>

#include "storage/database.h"

namespace roost::server {

// What the catalog holds, by engine. It is not of one instant.
struct Census {
  struct Share {
    std::uint64_t dictionaries = 0;
    std::uint64_t keys = 0;
    std::uint64_t memory_bytes = 0;
  };

  std::map<storage::EngineKind, Share> engines;
  std::chrono::steady_clock::time_point began;
};

// Counts keys in bounded steps, so that the cost per second does not grow with the catalog. It
// holds the latches of one dictionary at a time. For one thread at a time.
class CensusTaker {
 public:
  // Goes on for a few milliseconds, and returns the census if that completes it.
  std::optional<Census> step(storage::Database& database);

 private:
  Census partial_;
  std::string after_;
};

}  // namespace roost::server
