#pragma once

#include <functional>
#include <memory>

#include "server/address.h"
#include "server/net/connections.h"

namespace roost::server {

// A socket that does not block, and has TCP_NODELAY if it is TCP.
struct Accepted {
  int descriptor;
  int family;  // AF_INET, AF_INET6 or AF_UNIX.
  Connections::Seat seat;
};

// Accepts connections for a front end, on a thread of its own, until it is destroyed.
//
// It listens on every address of a name, and shares none with another process. It replaces a Unix
// socket that nobody listens on, and removes its own. A connection over the limit is closed at
// once. When descriptors run out it pauses, and peers wait in the system's queue.
class Listener {
 public:
  // Takes over the socket. It must not wait, and its front end must close the socket if the peer
  // has not finished its handshakes within kHandshakeTimeout, or if the handler throws.
  using Handler = std::function<void(const Accepted&)>;

  // Throws std::runtime_error with a message for the operator.
  Listener(const Address& address, Connections& connections, Handler handler);
  // The handler is not running once this returns.
  ~Listener();

  // Throws as the constructor would, but lets nobody connect.
  static void check_available(const Address& address);

  // With the port that it really has.
  const Address& address() const;

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace roost::server
