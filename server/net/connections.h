#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <memory>

namespace roost::server {

// How long a peer may take from connecting to the end of its handshakes, on any front end.
inline constexpr std::chrono::seconds kHandshakeTimeout(10);

// Counts the open connections of a front end, and keeps them within a limit. Thread-safe.
class Connections {
 public:
  // A connection is counted for as long as a copy of its seat lasts.
  using Seat = std::shared_ptr<void>;

  explicit Connections(std::size_t limit) : limit_(limit) {}

  // Another count, whose connections and these are within the one limit together.
  Connections sibling() const { return {limit_, open_together_}; }

  // Null if one more would pass the limit. The seat must not outlive this.
  [[nodiscard]] Seat admit();

  std::size_t open() const { return open_.load(std::memory_order_relaxed); }
  std::size_t limit() const { return limit_; }
  std::uint64_t refused() const { return refused_.load(std::memory_order_relaxed); }

 private:
  using Count = std::atomic<std::size_t>;

  Connections(std::size_t limit, std::shared_ptr<Count> open_together)
      : limit_(limit), open_together_(std::move(open_together)) {}

  const std::size_t limit_;
  Count open_ = 0;
  std::atomic<std::uint64_t> refused_ = 0;
  const std::shared_ptr<Count> open_together_ = std::make_shared<Count>();
};

// Raises the process's limit on open files as far as it may, and returns how many of `wanted`
// connections leave enough of them for everything else, and `also_kept` more. Warns if that is
// fewer, and throws std::runtime_error if it is none.
std::size_t affordable_connections(std::size_t wanted, std::size_t also_kept);

}  // namespace roost::server
