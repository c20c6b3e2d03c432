#include "server/rpc/rpc_server.h"

#include <google/protobuf/stubs/logging.h>
#include <spdlog/spdlog.h>

#include <cstring>

#include "server/net/crew.h"
#include "server/rpc/connection.h"

namespace roost::server {
namespace {

constexpr std::size_t kMostBufferedBytes = 512 * storage::kMiB;

// Protobuf logs each malformed request. The client is told, and should not fill our log.
void route_protobuf_logs() {
  google::protobuf::SetLogHandler([](google::protobuf::LogLevel level, const char* /*file*/,
                                     int /*line*/, const std::string& message) {
    const bool is_fatal = level == google::protobuf::LOGLEVEL_FATAL;
    spdlog::log(is_fatal ? spdlog::level::critical : spdlog::level::debug, "Protobuf: {}", message);
  });
}

}  // namespace

struct RpcServer::State {
  Host host;
  Methods methods;
  http2::Budget budget;
  Crew crew;
};

RpcServer::RpcServer(storage::Database& database, const Gate& gate,
                     const Certificates& certificates, Connections& connections, Traffic& traffic,
                     const Address& address, unsigned threads)
    : state_(new State{{database, gate, threads},
                       {},
                       http2::Budget(kMostBufferedBytes),
                       {"rpc", threads, database, traffic}}) {
  route_protobuf_logs();
  State& state = *state_;
  state.crew.listen(address, connections, [&](Loop& loop, const Accepted& accepted) {
    make_rpc_connection(loop, accepted, state.host, state.methods, state.budget)
        ->start(certificates);
  });
}

RpcServer::~RpcServer() { state_->host.stopping.request_stop(); }

std::vector<std::string> RpcServer::method_names() {
  std::vector<std::string> names;
  for (const Route& route : all_routes()) names.emplace_back(std::strrchr(route.method, '/') + 1);
  return names;
}

const Address& RpcServer::address() const { return state_->crew.address(); }

}  // namespace roost::server
