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

// The front end for Redis clients. It serves from when it is made until it is destroyed, which
// drains it.
class RespServer {
 public:
  // Throws std::runtime_error if it cannot listen. The references must outlive it.
  RespServer(storage::Database& database, const Gate& gate, const Certificates& certificates,
             Connections& connections, Traffic& traffic, const Address& address, unsigned threads);
  ~RespServer();

  // Such as "get". Make its Traffic with these.
  static std::vector<std::string> method_names();

  // Begins to stop, and does not wait for that.
  void drain();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace roost::server
