// How the server as a whole is described.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace roost {

// What an acknowledged write survives.
enum class Durability {
  kUnknown = 0,  // The server did not say.
  kSync,         // Power loss.
  kAsync,        // The death of the process. Power loss can take up to the last second.
  kNone,         // Nothing.
};

// The word that `roostd --durability` takes, or "unknown".
std::string_view to_string(Durability durability);

struct ServerInfo {
  std::string version;
  std::chrono::milliseconds uptime{};
  std::uint32_t threads = 0;
  std::uint64_t dictionaries = 0;  // Forests included.
  std::uint64_t memory_bytes = 0;  // Staged loads included.
  std::optional<std::uint64_t> max_memory_bytes{};
  Durability durability = Durability::kUnknown;
  std::uint64_t checkpoint_bytes = 0;  // The size of the latest checkpoint.
  std::uint64_t log_bytes = 0;         // How much has been logged since.
  bool disk_full = false;              // Whether writes are being refused for lack of disk.
};

}  // namespace roost
