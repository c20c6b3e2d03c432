#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>

#include <roost/client.h>

#include "client/bench/workloads/mix.h"

namespace roost::bench {

enum class Protocol { kGrpc, kResp };

// How long to send, and how fast. Sending ends at whichever limit comes first.
struct Plan {
  static constexpr std::chrono::nanoseconds kLongest = std::chrono::hours(1000);
  static constexpr std::uint64_t kEndless = std::numeric_limits<std::int64_t>::max();

  std::chrono::nanoseconds duration = kLongest;
  std::uint64_t operations = kEndless;
  std::optional<double> rate{};  // Operations per second. Unset means as fast as answers come.
};

struct Concurrency {
  std::size_t connections = 4;  // In all. At least one for each thread.
  std::size_t threads = 1;
  std::size_t depth = 256;  // The most operations in flight on each connection.
};

// What to measure. The defaults keep one core of a server busy.
struct Settings {
  ClientOptions client{};
  Protocol protocol = Protocol::kGrpc;
  Engine engine = Engine::kCuckoo;  // Over gRPC.
  std::string database{};           // Over RESP: what to SELECT, unless it is empty.

  Mix workload = kMixes.front();
  std::uint32_t keys = 1'000'000;
  std::size_t value_size = 32;
  std::uint32_t range_length = 100;

  Concurrency concurrency{};
  Plan plan{.duration = std::chrono::seconds(10)};
  std::chrono::nanoseconds warm_up{};

  bool json = false;
  std::string report_file{};
};

}  // namespace roost::bench
