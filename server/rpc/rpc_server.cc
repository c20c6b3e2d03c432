#include "server/rpc/rpc_server.h"

#include <absl/synchronization/mutex.h>
#include <google/protobuf/stubs/logging.h>
#include <grpc/grpc.h>
#include <grpc/support/log.h>
#include <grpcpp/resource_quota.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>
#include <spdlog/spdlog.h>

#include <array>
#include <boost/asio/post.hpp>
#include <boost/asio/thread_pool.hpp>
#include <cstring>
#include <list>
#include <optional>
#include <stdexcept>

#include "server/net/listener.h"
#include "server/net/rarely.h"
#include "server/rpc/credentials.h"
#include "server/rpc/wire_call.h"

namespace roost::server {
namespace {

constexpr std::chrono::seconds kDrainDeadline(5);
constexpr int kMaxCallsPerConnection = 256;
constexpr int kWindowBytes = storage::kMiB;  // What a client may send ahead, on each stream.
constexpr std::size_t kBackgroundThreads = 4;
constexpr std::size_t kMostBufferedBytes = 512 * storage::kMiB;

void route_library_logs() {
  // Peers can provoke gRPC's errors, as with a failed handshake, so few of them are warnings.
  gpr_set_log_function([](gpr_log_func_args* entry) {
    if (std::string_view(entry->message).starts_with("assertion failed")) {
      spdlog::critical("gRPC: {}", entry->message);
      return;
    }
    static std::array<Rarely, 64> by_line;
    const bool warns = entry->severity == GPR_LOG_SEVERITY_ERROR &&
                       by_line.at(static_cast<std::size_t>(entry->line) % by_line.size()).is_due();
    spdlog::log(warns ? spdlog::level::warn : spdlog::level::debug, "gRPC: {}", entry->message);
  });
  // Protobuf logs each malformed request. The client is told, and should not fill our log.
  google::protobuf::SetLogHandler([](google::protobuf::LogLevel level, const char* /*file*/,
                                     int /*line*/, const std::string& message) {
    const bool is_fatal = level == google::protobuf::LOGLEVEL_FATAL;
    spdlog::log(is_fatal ? spdlog::level::critical : spdlog::level::debug, "Protobuf: {}", message);
  });
}

void configure_transport(grpc::ServerBuilder& builder) {
  builder.SetMaxReceiveMessageSize(static_cast<int>(kMaxRequestBytes));
  builder.AddChannelArgument(GRPC_ARG_MAX_CONCURRENT_STREAMS, kMaxCallsPerConnection);
  // It lasts until the client's first HTTP/2 settings have come.
  builder.AddChannelArgument(GRPC_ARG_SERVER_HANDSHAKE_TIMEOUT_MS,
                             static_cast<int>(kHandshakeTimeout / std::chrono::milliseconds(1)));
  // gRPC checks a request's size only once all of it is in memory. At this total it closes idle
  // connections, and then cancels calls.
  builder.SetResourceQuota(grpc::ResourceQuota().Resize(kMostBufferedBytes));
  // It would also inflate a compressed request to any size, outside that total.
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_DEFLATE, false);
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_GZIP, false);
  builder.AddChannelArgument(GRPC_ARG_ENABLE_PER_MESSAGE_DECOMPRESSION, 0);
  // Clients may send keepalives as often as they like.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PING_STRIKES, 0);
  // Ours find peers that have vanished, whose staged loads would otherwise stay for hours.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 5 * 60 * 1000);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 60 * 1000);
  builder.AddChannelArgument(GRPC_ARG_ENABLE_CHANNELZ, 0);
  // Left to tune the window itself, gRPC buffers many megabytes of a fast load, and the allocator
  // keeps them long after.
  builder.AddChannelArgument(GRPC_ARG_HTTP2_BDP_PROBE, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_STREAM_LOOKAHEAD_BYTES, kWindowBytes);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_FRAME_SIZE, kWindowBytes);
}

}  // namespace

struct RpcServer::State {
  Host host;
  std::list<RouteTable> tables{};
  std::list<EventLoop> loops{};
  std::unique_ptr<grpc::Server> server{};
  std::unique_ptr<grpc::experimental::ExternalConnectionAcceptor> entrance{};
  std::optional<Listener> listener{};
  boost::asio::thread_pool background{kBackgroundThreads};
};

RpcServer::RpcServer(storage::Database& database, const Gate& gate,
                     const Certificates& certificates, Connections& connections, Traffic& traffic,
                     const Address& address, unsigned threads)
    : state_(new State{{database, gate, traffic, threads}}) {
  route_library_logs();
  // Never undone: gRPC's own teardown can wait ten seconds for a poller, and the process is ending.
  grpc_init();
  // Debian's Abseil otherwise searches a graph for deadlocks at each of gRPC's locks.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);

  grpc::ServerBuilder builder;
  // gRPC's own listener has no limit, and stops for good when descriptors run out.
  state_->entrance = builder.experimental().AddExternalConnectionAcceptor(
      grpc::ServerBuilder::experimental_type::ExternalConnectionType::FROM_FD,
      make_credentials(certificates));
  configure_transport(builder);
  for (std::vector<Route>& routes : all_routes()) {
    builder.RegisterService(&state_->tables.emplace_back(std::move(routes)));
  }
  const Background background = [pool = &state_->background](std::function<void()> job) {
    boost::asio::post(*pool, std::move(job));
  };
  for (unsigned i = 0; i < threads; ++i) {
    state_->loops.emplace_back(builder.AddCompletionQueue(), state_->host, background);
  }
  state_->server = builder.BuildAndStart();
  if (!state_->server) throw std::runtime_error("gRPC cannot start");

  for (RouteTable& table : state_->tables) {
    for (int method = 0; method < table.size(); ++method) {
      const bool is_quick = std::holds_alternative<QuickHandler>(table.route(method).handler);
      for (EventLoop& loop : state_->loops) {
        if (is_quick) {
          await_quick_calls(loop, table, method);
        } else {
          await_conversations(loop, table, method);
        }
      }
    }
  }
  for (EventLoop& loop : state_->loops) loop.start();

  try {
    state_->listener.emplace(address, connections, [this](int descriptor, int /*family*/) {
      grpc::experimental::ExternalConnectionAcceptor::NewConnectionParameters connection;
      connection.fd = descriptor;
      state_->entrance->HandleNewConnection(&connection);
    });
  } catch (...) {
    stop();
    throw;
  }
}

RpcServer::~RpcServer() { stop(); }

std::vector<std::string> RpcServer::method_names() {
  std::vector<std::string> names;
  for (const std::vector<Route>& routes : all_routes()) {
    for (const Route& route : routes) names.emplace_back(std::strrchr(route.method, '/') + 1);
  }
  return names;
}

const Address& RpcServer::address() const { return state_->listener->address(); }

void RpcServer::stop() {
  state_->listener.reset();
  state_->host.stopping.request_stop();
  for (EventLoop& loop : state_->loops) loop.drain();
  state_->server->Shutdown(std::chrono::system_clock::now() + kDrainDeadline);
  for (EventLoop& loop : state_->loops) loop.join();
  state_->background.join();
}

}  // namespace roost::server
