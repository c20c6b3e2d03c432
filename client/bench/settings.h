#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <string_view>

#include <roost/client.h>

namespace roost::bench {

enum class WorkloadKind { kGet, kPut, kUnion };

constexpr std::string_view to_string(WorkloadKind kind) {
  if (kind == WorkloadKind::kUnion) return "union";
  return kind == WorkloadKind::kGet ? "get" : "put";
}

// What to measure. The defaults keep one core of a server busy.
struct Settings {
  ClientOptions client;
  Engine engine = Engine::kCuckoo;
  WorkloadKind workload = WorkloadKind::kGet;
  std::uint32_t keys = 1'000'000;
  std::size_t value_size = 32;
  std::size_t connections = 4;  // In all. At least one for each thread.
  std::size_t threads = 1;
  std::size_t depth = 256;  // Operations in flight on each connection.
  std::chrono::milliseconds duration = std::chrono::seconds(10);
};

}  // namespace roost::bench
