#include <spdlog/spdlog.h>

#include "roost/v1/admin.pb.h"
#include "server/rpc/call.h"

namespace roost::server {
namespace {

v1::Durability durability_of(storage::Durability durability) {
  switch (durability) {
    case storage::Durability::kSync:
      return v1::DURABILITY_SYNC;
    case storage::Durability::kAsync:
      return v1::DURABILITY_ASYNC;
    case storage::Durability::kNone:
      break;
  }
  return v1::DURABILITY_NONE;
}

Status info(Call& call, const v1::InfoRequest& /*request*/, v1::InfoResponse& response) {
  const auto uptime = std::chrono::steady_clock::now() - call.host.started;
  response.set_version(ROOST_VERSION);
  response.set_uptime_ms(static_cast<std::uint64_t>(uptime / std::chrono::milliseconds(1)));
  response.set_threads(call.host.threads);
  response.set_durability(durability_of(call.database.durability()));
  const storage::Memory& memory = call.database.memory();
  if (memory.limit() != storage::Memory::kUnlimited) response.set_max_memory_bytes(memory.limit());
  const storage::DiskUse disk = call.database.disk_use();
  response.set_disk_full(disk.is_full);
  if (const std::string& prefix = call.grant().prefix; !prefix.empty()) {
    const auto [count, bytes] = call.database.share_of(prefix, call.fence);
    response.set_dictionaries(count);
    response.set_memory_bytes(bytes);
    return {};
  }
  response.set_dictionaries(call.database.dictionary_count(call.fence));
  response.set_memory_bytes(memory.used());
  response.set_checkpoint_bytes(disk.checkpoint_bytes);
  response.set_log_bytes(disk.log_bytes);
  return {};
}

Status checkpoint(Call& call, const v1::CheckpointRequest& /*request*/,
                  v1::CheckpointResponse& response) {
  const Result<std::uint64_t> size = call.database.checkpoint(call.host.stopping.get_token());
  ROOST_TRY(size);
  response.set_checkpoint_bytes(*size);
  return {};
}

// Each piece is read in the background, when the client has taken enough of those before it.
class Backup final : public Conversation {
 public:
  Result<Next> on_request(Call& call) override {
    v1::BackupRequest request;
    ROOST_TRY(call.read(request));
    return Next::kResumeInBackground;
  }

  Result<Next> resume(Call& call) override {
    if (!backup_) {
      Result<storage::Backup> begun = call.database.backup();
      ROOST_TRY(begun);
      backup_.emplace(std::move(*begun));
    }
    const Result<std::string_view> piece = backup_->next();
    if (!piece.ok()) spdlog::error("a backup failed: {}", piece.error().message);
    ROOST_TRY(piece);
    if (piece->empty()) return Next::kFinish;
    v1::BackupResponse response;
    response.mutable_chunk()->assign(*piece);
    call.reply(response);
    return Next::kResumeInBackground;
  }

 private:
  std::optional<storage::Backup> backup_;
};

}  // namespace

std::vector<Route> admin_routes() {
  return {
      quick<info>("/roost.v1.AdminService/Info"),
      slow<checkpoint>("/roost.v1.AdminService/Checkpoint"),
      conversation<Backup>("/roost.v1.AdminService/Backup"),
  };
}

}  // namespace roost::server
