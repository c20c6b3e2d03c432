#include "server/resp/resp_server.h"

#include <spdlog/spdlog.h>

#include <deque>

#include "server/net/crew.h"
#include "server/resp/connection.h"

namespace roost::server {

struct RespServer::State {
  resp::Host host;
  std::deque<resp::Pipeline> pipelines;  // One for each loop.
  Crew crew;
};

RespServer::RespServer(storage::Database& database, const Gate& gate,
                       const Certificates& certificates, Connections& connections, Traffic& traffic,
                       const Address& address, unsigned threads)
    : state_(new State{{database, gate, traffic},
                       std::deque<resp::Pipeline>(threads),
                       {"resp", threads, database, traffic}}) {
  State& state = *state_;
  state.crew.listen(address, connections, [&](Loop& loop, const Accepted& accepted) {
    resp::make_connection(loop, accepted, state.host, state.pipelines[loop.number()])
        ->start(certificates);
  });
  state.host.port = state.crew.address().port;
  spdlog::info("Redis clients are served at {}", state.crew.address().to_string());
}

RespServer::~RespServer() { drain(); }

std::vector<std::string> RespServer::method_names() {
  std::vector<std::string> names;
  for (const resp::Command& command : resp::all_commands()) names.emplace_back(command.name);
  names.emplace_back("unknown");
  return names;
}

void RespServer::drain() {
  state_->host.stopping.request_stop();
  state_->crew.drain();
}

}  // namespace roost::server
