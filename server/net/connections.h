#pragma once

#include <sys/types.h>

#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>
#include <unordered_map>

namespace roost::server {

// How long a peer may take from connecting to the end of its handshakes, on any front end.
inline constexpr std::chrono::seconds kHandshakeTimeout(10);

// Counts the open connections of a front end, and keeps them within a limit. Thread-safe.
//
// gRPC does not say when it closes a connection, so nobody has to. This remembers which socket
// each descriptor stood for, and asks the system whether it still does.
class Connections {
 public:
  explicit Connections(std::size_t limit) : limit_(limit) {}

  // Another count, whose connections and these are within the one limit together.
  Connections sibling() const { return {limit_, sockets_}; }

  // Counts a socket until it is closed, or returns false if that would pass the limit.
  [[nodiscard]] bool admit(int descriptor);

  // Takes a system call for each connection.
  std::size_t open() const;
  std::size_t limit() const { return limit_; }
  std::uint64_t refused() const { return refused_.load(std::memory_order_relaxed); }

 private:
  struct Sockets {
    struct Socket {
      ino_t inode;
      const Connections* counted_by;
    };

    void forget_closed();

    std::mutex mutex;
    std::unordered_map<int, Socket> by_descriptor;
    std::chrono::steady_clock::time_point next_sweep;
  };

  Connections(std::size_t limit, std::shared_ptr<Sockets> sockets)
      : limit_(limit), sockets_(std::move(sockets)) {}

  const std::size_t limit_;
  std::atomic<std::uint64_t> refused_ = 0;
  const std::shared_ptr<Sockets> sockets_ = std::make_shared<Sockets>();
};

// Raises the process's limit on open files as far as it may, and returns how many of `wanted`
// connections leave enough of them for everything else, and `also_kept` more. Warns if that is
// fewer, and throws std::runtime_error if it is none.
std::size_t affordable_connections(std::size_t wanted, std::size_t also_kept = 0);

}  // namespace roost::server
