#include <roost/snapshot.h>

#include <roost/client.h>

#include "client/library/calls.h"
#include "client/library/messages.h"
#include "client/library/methods.h"
#include "roost/v1/snapshot.pb.h"

namespace roost {
namespace {

namespace method = detail::method;
using detail::ask;
using detail::checked_name;

Version to_version(const v1::Version& version) {
  return {.number = version.number(),
          .index = static_cast<SnapshotIndex>(version.index()),
          .count = version.count(),
          .file_bytes = version.file_bytes(),
          .created_at = Time(std::chrono::milliseconds(version.created_at_ms())),
          .serving = version.serving(),
          .damaged = version.damaged()};
}

}  // namespace

FreezeResult Client::freeze(std::string_view source, std::string_view name,
                            const FreezeOptions& options, const CallOptions& call) {
  v1::FreezeRequest request;
  request.set_source(checked_name(source));
  request.set_name(checked_name(name));
  if (options.index) request.set_index(static_cast<v1::SnapshotIndex>(*options.index));
  request.set_replace(options.replace);
  const auto reply = detail::ask_patiently<v1::FreezeResponse>(
      *connection_, method::kFreeze, request, call,
      detail::progress_poll(*this, source, options.watcher));
  return {.version = to_version(reply.version()), .created = reply.created()};
}

std::vector<Version> Client::versions(std::string_view name, const CallOptions& call) {
  v1::ListVersionsRequest request;
  request.set_name(checked_name(name));
  const auto reply =
      ask<v1::ListVersionsResponse>(*connection_, method::kListVersions, request, call);
  std::vector<Version> kept;
  for (const v1::Version& version : reply.versions()) kept.push_back(to_version(version));
  return kept;
}

Version Client::rollback(std::string_view name, std::optional<std::uint64_t> version,
                         const CallOptions& call) {
  v1::RollbackRequest request;
  request.set_name(checked_name(name));
  if (version) request.set_version(*version);
  return to_version(
      ask<v1::RollbackResponse>(*connection_, method::kRollback, request, call).version());
}

}  // namespace roost
