#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "storage/operation.h"

namespace roost::server {

// What one item of a request does. The first five are numbered as storage::Action.
enum class OperationKind : std::uint8_t {
  kGet,
  kPut,
  kDelete,
  kIncrement,
  kExpire,
  kAdd,
  kUnion,
  kFind,
  kConnected,
  kName,
  kDetach,
  kErase,
};
static_assert(static_cast<int>(storage::Action::kExpire) ==
              static_cast<int>(OperationKind::kExpire));

// Their labels in the metrics, which never change.
inline constexpr auto kOperationNames = std::to_array<std::string_view>(
    {"get", "put", "delete", "increment", "expire", "uf_add", "uf_union", "uf_find", "uf_connected",
     "uf_name", "uf_detach", "uf_erase"});

// Those that a client can see.
inline constexpr auto kReasonCount = static_cast<std::size_t>(storage::Reason::kNotYet);

// What a handler has done since a Meter last took it. For one thread at a time.
struct Tally {
  void count(OperationKind kind, std::size_t times = 1) {
    operations[static_cast<std::size_t>(kind)] += static_cast<std::uint32_t>(times);
  }
  void count(storage::Action action) { count(static_cast<OperationKind>(action)); }
  void count(const storage::Error& error) {
    if (error.reason != storage::Reason::kNotYet) ++errors[static_cast<std::size_t>(error.reason)];
  }
  void add(const Tally& other) {
    for (std::size_t at = 0; at < operations.size(); ++at) operations[at] += other.operations[at];
    for (std::size_t at = 0; at < errors.size(); ++at) errors[at] += other.errors[at];
  }

  std::array<std::uint32_t, kOperationNames.size()> operations{};
  std::array<std::uint32_t, kReasonCount> errors{};
};

}  // namespace roost::server
