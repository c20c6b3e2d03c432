#pragma once

#include <memory>

#include "server/access/certificates.h"
#include "server/access/gate.h"
#include "server/address.h"
#include "server/metrics/monitor.h"

namespace roost::server {

// The HTTP front end: health, metrics and the status page. It serves from when it is made until it
// is destroyed, on threads of its own.
class HttpServer {
 public:
  // Throws std::runtime_error if it cannot listen. The references must outlive it.
  HttpServer(const Monitor& monitor, const Gate& gate, const Certificates& certificates,
             const Address& address);
  ~HttpServer();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace roost::server
