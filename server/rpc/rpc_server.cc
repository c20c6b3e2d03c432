#include "server/rpc/rpc_server.h"

#include <absl/synchronization/mutex.h>
#include <google/protobuf/stubs/logging.h>
#include <grpc/grpc.h>
#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>
#include <spdlog/spdlog.h>

#include <boost/asio/post.hpp>
#include <boost/asio/thread_pool.hpp>
#include <list>
#include <stdexcept>

#include "server/rpc/wire_call.h"

namespace roost::server {
namespace {

constexpr std::chrono::seconds kDrainDeadline(5);
constexpr int kMaxCallsPerConnection = 256;
constexpr int kWindowBytes = storage::kMiB;  // What a client may send ahead, on each stream.
constexpr std::size_t kBackgroundThreads = 4;

void route_library_logs() {
  gpr_set_log_function([](gpr_log_func_args* entry) {
    const bool is_error = entry->severity == GPR_LOG_SEVERITY_ERROR;
    spdlog::log(is_error ? spdlog::level::warn : spdlog::level::debug, "gRPC: {}", entry->message);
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
  // By default a second server would share the port without a word.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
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
  boost::asio::thread_pool background{kBackgroundThreads};
};

RpcServer::RpcServer(storage::Database& database, Address address, unsigned threads)
    : address_(std::move(address)), state_(new State{{database, threads}}) {
  route_library_logs();
  // Never undone: gRPC's own teardown can wait ten seconds for a poller, and the process is ending.
  grpc_init();
  // Debian's Abseil otherwise searches a graph for deadlocks at each of gRPC's locks.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  // Calling this is also what keeps the linker from dropping the reflection library.
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();

  grpc::ServerBuilder builder;
  int port = 0;
  builder.AddListeningPort(address_.to_string(), grpc::InsecureServerCredentials(), &port);
  configure_transport(builder);
  for (const auto routes : {admin_routes, catalog_routes, dictionary_routes, health_routes,
                            ordered_routes, snapshot_routes, union_find_routes}) {
    builder.RegisterService(&state_->tables.emplace_back(routes()));
  }
  const Background background = [pool = &state_->background](std::function<void()> job) {
    boost::asio::post(*pool, std::move(job));
  };
  for (unsigned i = 0; i < threads; ++i) {
    state_->loops.emplace_back(builder.AddCompletionQueue(), state_->host, background);
  }
  state_->server = builder.BuildAndStart();
  if (!state_->server) throw std::runtime_error("cannot listen on " + address_.to_string());
  address_.port = static_cast<std::uint16_t>(port);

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
}

RpcServer::~RpcServer() {
  state_->host.stopping.request_stop();
  for (EventLoop& loop : state_->loops) loop.drain();
  state_->server->Shutdown(std::chrono::system_clock::now() + kDrainDeadline);
  for (EventLoop& loop : state_->loops) loop.join();
  state_->background.join();
}

}  // namespace roost::server
