#include "roost/v1/admin.pb.h"
#include "server/rpc/call.h"

namespace roost::server {
namespace {

Status info(Call& call, const v1::InfoRequest& /*request*/, v1::InfoResponse& response) {
  const auto uptime = std::chrono::steady_clock::now() - call.host.started;
  response.set_version(ROOST_VERSION);
  response.set_uptime_ms(static_cast<std::uint64_t>(uptime / std::chrono::milliseconds(1)));
  response.set_threads(call.host.threads);
  response.set_dictionaries(call.database.dictionary_count(call.fence));
  response.set_memory_bytes(call.database.memory().used());
  return {};
}

}  // namespace

std::vector<Route> admin_routes() { return {quick<info>("/roost.v1.AdminService/Info")}; }

}  // namespace roost::server
