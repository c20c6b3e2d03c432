#include "server/net/connections.h"

#include <fmt/format.h>
#include <spdlog/spdlog.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include <stdexcept>

namespace roost::server {
namespace {

// For the log, checkpoints, snapshots that are being built, the libraries and the HTTP port.
// A finished snapshot is mapped, and needs none.
constexpr rlim_t kReservedDescriptors = 256;

// Zero if the descriptor is closed, or is no socket.
ino_t socket_behind(int descriptor) {
  struct stat status{};
  return fstat(descriptor, &status) == 0 && S_ISSOCK(status.st_mode) ? status.st_ino : 0;
}

}  // namespace

bool Connections::admit(int descriptor) {
  const std::lock_guard lock(mutex_);
  sockets_.erase(descriptor);
  if (sockets_.size() >= limit_) forget_closed();
  if (sockets_.size() >= limit_) {
    refused_.fetch_add(1, std::memory_order_relaxed);
    return false;
  }
  sockets_.emplace(descriptor, socket_behind(descriptor));
  return true;
}

std::size_t Connections::open() const {
  const std::lock_guard lock(mutex_);
  forget_closed();
  return sockets_.size();
}

void Connections::forget_closed() const {
  if (std::chrono::steady_clock::now() < next_sweep_) return;
  std::erase_if(sockets_,
                [](const auto& each) { return socket_behind(each.first) != each.second; });
  // So that a crowd at the door keeps a thread sweeping for about a tenth of its time at most.
  next_sweep_ = std::chrono::steady_clock::now() + sockets_.size() * std::chrono::microseconds(4);
}

std::size_t affordable_connections(std::size_t wanted) {
  rlimit files{};
  getrlimit(RLIMIT_NOFILE, &files);
  if (const rlimit most{files.rlim_max, files.rlim_max}; setrlimit(RLIMIT_NOFILE, &most) == 0) {
    files = most;
  }
  const rlim_t spare = files.rlim_cur - std::min(files.rlim_cur, kReservedDescriptors);
  if (spare >= wanted) return wanted;

  const std::string advice = fmt::format(
      "the process may open {} files, and keeps {} of them for itself. Raise that to {} with "
      "`ulimit -n`, systemd's LimitNOFILE or Docker's --ulimit nofile",
      files.rlim_cur, kReservedDescriptors, wanted + kReservedDescriptors);
  if (spare == 0) throw std::runtime_error("there is no room for connections: " + advice);
  spdlog::warn("--max-connections is lowered to {}: {}", spare, advice);
  return spare;
}

}  // namespace roost::server
