#include <spdlog/spdlog.h>

#include "roost/v1/snapshot.pb.h"
#include "server/rpc/job.h"
#include "server/rpc/messages.h"

namespace roost::server {
namespace {

void describe_version(const storage::VersionReport& report, v1::Version& message) {
  const storage::Version& version = report.version;
  message.set_number(version.number);
  message.set_index(static_cast<v1::SnapshotIndex>(version.index));
  message.set_count(version.count);
  message.set_file_bytes(version.file_bytes);
  message.set_created_at_ms(version.created.time_since_epoch().count());
  message.set_serving(report.serving);
  message.set_damaged(report.damaged);
}

class Freeze final : public Job<v1::FreezeRequest, storage::Freeze> {
  Result<std::unique_ptr<storage::Freeze>> begin(Call& call) override {
    const auto index = index_of(request_.index());
    ROOST_TRY(index);
    return call.database.freeze({request_.source(), request_.name(), *index, request_.replace()},
                                call.fence);
  }

  void conclude(Call& call, const storage::Published& published) override {
    spdlog::info("froze {} as version {} of {}", request_.source(), published.version.number,
                 request_.name());
    v1::FreezeResponse response;
    describe_version({published.version, /*serving=*/true}, *response.mutable_version());
    response.set_created(published.created);
    call.reply(response);
  }
};

Status list_versions(Call& call, const v1::ListVersionsRequest& request,
                     v1::ListVersionsResponse& response) {
  const auto reports = call.database.versions(request.name(), call.fence);
  ROOST_TRY(reports);
  for (const auto& report : *reports) describe_version(report, *response.add_versions());
  return {};
}

Status rollback(Call& call, const v1::RollbackRequest& request, v1::RollbackResponse& response) {
  const auto wanted = request.has_version() ? std::optional(request.version()) : std::nullopt;
  const auto version = call.database.rollback(request.name(), wanted, call.fence);
  ROOST_TRY(version);
  spdlog::info("rolled {} back to version {}", request.name(), version->number);
  describe_version({*version, /*serving=*/true}, *response.mutable_version());
  return {};
}

}  // namespace

std::vector<Route> snapshot_routes() {
  return {
      conversation<Freeze>("/roost.v1.SnapshotService/Freeze"),
      quick<list_versions>("/roost.v1.SnapshotService/ListVersions"),
      quick<rollback>("/roost.v1.SnapshotService/Rollback"),
  };
}

}  // namespace roost::server
