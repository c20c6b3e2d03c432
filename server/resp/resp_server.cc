#include "server/resp/resp_server.h"

#include <spdlog/spdlog.h>

#include <boost/asio/post.hpp>
#include <boost/asio/thread_pool.hpp>
#include <deque>
#include <optional>

#include "server/net/listener.h"
#include "server/resp/connection.h"

namespace roost::server {

struct RespServer::State {
  static constexpr std::size_t kBackgroundThreads = 4;

  State(storage::Database& database, const Gate& gate, Traffic& traffic)
      : host{database, gate, traffic} {}

  // A job that has come back may still hold on to its loop, so the pool ends before they go.
  // NOLINTNEXTLINE(bugprone-exception-escape): if it cannot stop its threads, the process must end.
  ~State() {
    drain();
    for (resp::Loop& loop : loops) loop.join();
    background.join();
  }

  void drain() {
    listener.reset();
    if (!host.stopping.request_stop()) return;
    for (resp::Loop& loop : loops) loop.drain();
  }

  resp::Host host;
  std::deque<resp::Loop> loops;
  std::size_t next_loop = 0;  // For the listener's thread.
  boost::asio::thread_pool background{kBackgroundThreads};
  std::optional<Listener> listener;
};

RespServer::RespServer(storage::Database& database, const Gate& gate,
                       const Certificates& certificates, Connections& connections, Traffic& traffic,
                       const Address& address, unsigned threads)
    : state_(std::make_unique<State>(database, gate, traffic)) {
  State& state = *state_;
  for (unsigned i = 0; i < threads; ++i) {
    state.loops.emplace_back(state.host, [&state](std::function<void()> job) {
      boost::asio::post(state.background, std::move(job));
    });
  }
  state.listener.emplace(address, connections, [&state, &certificates](int descriptor, int family) {
    resp::Loop& loop = state.loops[state.next_loop++ % state.loops.size()];
    loop.post([&loop, &certificates, descriptor, family] {
      resp::open_connection(loop, certificates, descriptor, family);
    });
  });
  state.host.port = state.listener->address().port;
  spdlog::info("Redis clients are served at {}", state.listener->address().to_string());
}

RespServer::~RespServer() = default;

std::vector<std::string> RespServer::method_names() {
  std::vector<std::string> names;
  for (const resp::Command& command : resp::all_commands()) names.emplace_back(command.name);
  names.emplace_back("unknown");
  return names;
}

void RespServer::drain() { state_->drain(); }

}  // namespace roost::server
