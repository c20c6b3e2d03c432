#include <roost/admin.h>

#include <roost/client.h>

#include "client/library/calls.h"
#include "client/library/methods.h"
#include "roost/v1/admin.pb.h"

namespace roost {
namespace {

static_assert(static_cast<int>(Durability::kNone) == v1::Durability_MAX,
              "Durability must list the API's values, with the same numbers");

}  // namespace

std::string_view to_string(Durability durability) {
  switch (durability) {
    case Durability::kSync:
      return "sync";
    case Durability::kAsync:
      return "async";
    case Durability::kNone:
      return "none";
    default:
      return "unknown";
  }
}

ServerInfo Client::info(const CallOptions& call) {
  v1::InfoResponse reply;
  connection_->start(detail::method::kInfo, v1::InfoRequest(), connection_->deadline(call))
      .finish(reply);
  ServerInfo info{.version = reply.version(),
                  .uptime = std::chrono::milliseconds(reply.uptime_ms()),
                  .threads = reply.threads(),
                  .dictionaries = reply.dictionaries(),
                  .memory_bytes = reply.memory_bytes(),
                  .durability = static_cast<Durability>(reply.durability()),
                  .checkpoint_bytes = reply.checkpoint_bytes(),
                  .log_bytes = reply.log_bytes(),
                  .disk_full = reply.disk_full()};
  if (reply.has_max_memory_bytes()) info.max_memory_bytes = reply.max_memory_bytes();
  return info;
}

bool Client::is_serving(const CallOptions& call) {
  // Read by hand, since a program that links gRPC's own health messages could not also link ours.
  constexpr char kStatus = 1;
  constexpr char kServing = 1;
  const std::string reply =
      connection_->start(detail::method::kHealthCheck, "", connection_->deadline(call)).finish();
  return reply == std::string{kStatus << 3, kServing};
}

std::uint64_t Client::checkpoint(const CallOptions& call) {
  const auto reply = detail::ask_patiently<v1::CheckpointResponse>(
      *connection_, detail::method::kCheckpoint, v1::CheckpointRequest(), call);
  return reply.checkpoint_bytes();
}

std::uint64_t Client::backup(const std::function<void(std::string_view)>& write,
                             const CallOptions& call) {
  detail::Stream stream =
      detail::start_long_call(*connection_, detail::method::kBackup, v1::BackupRequest(), call);
  std::uint64_t bytes = 0;
  for (v1::BackupResponse reply; stream.next(reply); bytes += reply.chunk().size()) {
    write(reply.chunk());
  }
  return bytes;
}

}  // namespace roost
