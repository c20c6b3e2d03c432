#pragma once

#include <memory>
#include <string>
#include <vector>

#include "server/access/certificates.h"
#include "server/access/gate.h"
#include "server/address.h"
#include "server/metrics/traffic.h"
#include "server/net/connections.h"
#include "storage/database.h"

namespace roost::server {

// The gRPC front end. It serves from when it is made until it is destroyed, which drains it.
class RpcServer {
 public:
  // Throws std::runtime_error if it cannot listen.
  RpcServer(storage::Database& database, const Gate& gate, const Certificates& certificates,
            Connections& connections, Traffic& traffic, const Address& address, unsigned threads);
  ~RpcServer();

  // Such as "Get". Make its Traffic with these.
  static std::vector<std::string> method_names();

  // With the port that it really has.
  const Address& address() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace roost::server
