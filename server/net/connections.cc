#include "server/net/connections.h"

#include <fmt/format.h>
#include <spdlog/spdlog.h>
#include <sys/resource.h>

#include <algorithm>
#include <stdexcept>

namespace roost::server {
namespace {

// For the log, checkpoints, snapshots that are being built, the libraries and the HTTP port.
// A finished snapshot is mapped, and needs none.
constexpr rlim_t kReservedDescriptors = 256;

}  // namespace

Connections::Seat Connections::admit() {
  if (open_together_->fetch_add(1) >= limit_) {
    --*open_together_;
    ++refused_;
    return nullptr;
  }
  ++open_;
  return {this, [](Connections* self) {
            --self->open_;
            --*self->open_together_;
          }};
}

std::size_t affordable_connections(std::size_t wanted, std::size_t also_kept) {
  const rlim_t kept = kReservedDescriptors + also_kept;
  rlimit files{};
  getrlimit(RLIMIT_NOFILE, &files);
  if (const rlimit most{files.rlim_max, files.rlim_max}; setrlimit(RLIMIT_NOFILE, &most) == 0) {
    files = most;
  }
  const rlim_t spare = files.rlim_cur - std::min(files.rlim_cur, kept);
  if (spare >= wanted) return wanted;

  const std::string advice = fmt::format(
      "the process may open {} files, and keeps {} of them for itself. Raise that to {} with "
      "`ulimit -n`, systemd's LimitNOFILE or Docker's --ulimit nofile",
      files.rlim_cur, kept, wanted + kept);
  if (spare == 0) throw std::runtime_error("there is no room for connections: " + advice);
  spdlog::warn("--max-connections is lowered to {}: {}", spare, advice);
  return spare;
}

}  // namespace roost::server
