#pragma once

#include <sys/types.h>

#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <unordered_map>

namespace roost::server {

// How long a peer may take from connecting to the end of its handshakes, on any front end.
inline constexpr std::chrono::seconds kHandshakeTimeout(10);

// Counts the open connections of one or more listeners, and keeps them within a limit. Thread-safe.
//
// gRPC does not say when it closes a connection, so nobody has to. This remembers which socket
// each descriptor stood for, and asks the system whether it still does.
class Connections {
 public:
  explicit Connections(std::size_t limit) : limit_(limit) {}

  // Counts a socket until it is closed, or returns false if that would pass the limit.
  [[nodiscard]] bool admit(int descriptor);

  // Takes a system call for each connection.
  std::size_t open() const;
  std::size_t limit() const { return limit_; }
  std::uint64_t refused() const { return refused_.load(std::memory_order_relaxed); }

 private:
  void forget_closed() const;

  const std::size_t limit_;
  std::atomic<std::uint64_t> refused_ = 0;
  mutable std::mutex mutex_;
  mutable std::unordered_map<int, ino_t> sockets_;
  mutable std::chrono::steady_clock::time_point next_sweep_;
};

// Raises the process's limit on open files as far as it may, and returns how many of `wanted`
// connections leave enough of them for everything else. Warns if that is fewer, and throws
// std::runtime_error if it is none.
std::size_t affordable_connections(std::size_t wanted);

}  // namespace roost::server
