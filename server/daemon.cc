#include "server/daemon.h"

#include <spdlog/spdlog.h>

#include <optional>

#include "server/data.h"
#include "server/exposure.h"
#include "server/http/http_server.h"
#include "server/lifecycle.h"
#include "server/net/crew.h"
#include "server/resources.h"
#include "server/resp/resp_server.h"
#include "server/rpc/rpc_server.h"

namespace roost::server {

void serve(const Options& options) {
  Startup startup;
  for (const std::string& warning : check_exposure(options)) spdlog::warn("{}", warning);
  if (const auto warning = memory_warning(options.storage.max_memory)) spdlog::warn("{}", *warning);
  const Address address = Address::parse(options.listen);
  std::optional<Address> resp_address;
  if (!options.resp_listen.empty()) {
    resp_address = Address::parse(options.resp_listen, "--resp-listen");
  }

  Listener::check_available(address);
  if (resp_address) Listener::check_available(*resp_address);
  Gate gate(options.tokens);
  Certificates certificates({options.tls_cert, options.tls_key, options.tls_client_ca});
  const std::size_t loops = std::size_t{options.threads} * (resp_address ? 2 : 1);
  Connections connections(
      affordable_connections(options.max_connections, loops * Crew::kDescriptorsPerThread));
  Connections resp_connections = connections.sibling();

  // Declared first, so that it outlives whatever starts before recovery and uses it afterwards.
  std::unique_ptr<storage::Database> database;

  Traffic traffic("grpc", RpcServer::method_names(), connections);
  Traffic resp_traffic("resp", RespServer::method_names(), resp_connections);
  std::vector<const Traffic*> front_ends{&traffic};
  if (resp_address) front_ends.push_back(&resp_traffic);
  Monitor monitor(std::move(front_ends));
  std::optional<HttpServer> http;
  if (!options.http_listen.empty()) {
    http.emplace(monitor, gate, certificates, Address::parse(options.http_listen, "--http-listen"));
  }

  database = open_database(options);
  startup.finish();

  std::optional<RespServer> resp;
  if (resp_address) {
    resp.emplace(*database, gate, certificates, resp_connections, resp_traffic, *resp_address,
                 options.threads);
  }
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
  if (resp) resp->drain();  // So that both ports drain at once.
}

}  // namespace roost::server
