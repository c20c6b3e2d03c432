#include "server/daemon.h"

#include <spdlog/spdlog.h>

#include <optional>

#include "server/data.h"
#include "server/exposure.h"
#include "server/http/http_server.h"
#include "server/lifecycle.h"
#include "server/net/listener.h"
#include "server/resources.h"
#include "server/rpc/rpc_server.h"

namespace roost::server {

void serve(const Options& options) {
  Startup startup;
  for (const std::string& warning : check_exposure(options)) spdlog::warn("{}", warning);
  if (const auto warning = memory_warning(options.storage.max_memory)) spdlog::warn("{}", *warning);
  const Address address = Address::parse(options.listen);

  Listener::check_available(address);
  Gate gate(options.tokens);
  Certificates certificates({options.tls_cert, options.tls_key, options.tls_client_ca});
  Connections connections(affordable_connections(options.max_connections));

  // Declared first, so that it outlives whatever starts before recovery and uses it afterwards.
  std::unique_ptr<storage::Database> database;

  Traffic traffic("grpc", RpcServer::method_names(), connections);
  Monitor monitor({&traffic});
  std::optional<HttpServer> http;
  if (!options.http_listen.empty()) {
    http.emplace(monitor, gate, certificates, Address::parse(options.http_listen, "--http-listen"));
  }

  database = open_database(options);
  startup.finish();

  const RpcServer server(*database, gate, certificates, connections, traffic, address,
                         options.threads);
  if (http) monitor.on_serving(*database);

  spdlog::info("roostd {} with {} serving {} is listening on {}", ROOST_VERSION, options.threads,
               options.threads == 1 ? "thread" : "threads", server.address().to_string());

  const std::vector<Reloadable> reloadables{
      {"tokens", [&] { gate.reload(); }},
      {"certificates", [&] { certificates.reload(); }},
  };
  run_until_stopped(server.address().to_string(), reloadables);
  monitor.on_stopping();
}

}  // namespace roost::server
