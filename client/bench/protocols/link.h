#pragma once

#include <cstddef>
#include <memory>
#include <span>

#include "client/bench/protocols/socket.h"
#include "client/bench/protocols/wire.h"

namespace roost::bench {

// Moves bytes between a wire and a socket. Failures throw an Error.
class Link {
 public:
  // Connects, and waits until the wire's greeting is answered. Nothing else waits.
  static Link open(const Endpoint& endpoint, std::unique_ptr<Wire> wire);

  int descriptor() const { return socket_.descriptor(); }
  Wire& wire() { return *wire_; }

  // Sends the wire's output, and returns false if the socket had no room for all of it.
  bool flush();
  // Gives the wire what has arrived, by way of `buffer`. Returns whether there was anything.
  bool fill(std::span<char> buffer);

 private:
  Link(const Endpoint& endpoint, std::unique_ptr<Wire> wire)
      : socket_(endpoint), wire_(std::move(wire)) {}

  Socket socket_;
  std::unique_ptr<Wire> wire_;
  std::size_t sent_ = 0;  // Of the wire's output.
};

Error timed_out(const ClientOptions& options);

}  // namespace roost::bench
