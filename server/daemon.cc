#include "server/daemon.h"

#include <spdlog/spdlog.h>

#include <stdexcept>

#include "server/data.h"
#include "server/lifecycle.h"
#include "server/net/listener.h"
#include "server/rpc/rpc_server.h"

namespace roost::server {

void serve(const Options& options) {
  hold_signals();
  const Address address = Address::parse(options.listen);
  if (!address.is_local() && !options.allow_anonymous && options.tokens.empty()) {
    throw std::runtime_error("anyone who can reach " + address.to_string() +
                             " could read and write all data. Listen on 127.0.0.1, or accept that "
                             "with --allow-anonymous");
  }

  Listener::check_available(address);
  Gate gate(options.tokens);
  Certificates certificates({options.tls_cert, options.tls_key, options.tls_client_ca});
  Connections connections(affordable_connections(options.max_connections));

  // Declared first, so that it outlives whatever starts before recovery and uses it afterwards.
  std::unique_ptr<storage::Database> database;

  database = open_database(options);

  const RpcServer server(*database, gate, certificates, connections, address, options.threads);

  spdlog::info("roostd {} with {} serving {} is listening on {}", ROOST_VERSION, options.threads,
               options.threads == 1 ? "thread" : "threads", server.address().to_string());

  run_until_stopped({
      {"tokens", [&] { gate.reload(); }},
      {"certificates", [&] { certificates.reload(); }},
  });
}

}  // namespace roost::server
