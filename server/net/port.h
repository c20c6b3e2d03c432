#pragma once

#include <boost/asio/basic_socket_acceptor.hpp>
#include <boost/asio/generic/stream_protocol.hpp>
#include <boost/asio/io_context.hpp>
#include <span>
#include <vector>

#include "server/address.h"

namespace roost::server {

// The sockets that are bound to an address, and the file of a Unix socket.
class Port {
 public:
  using Protocol = boost::asio::generic::stream_protocol;
  using Acceptor = boost::asio::basic_socket_acceptor<Protocol>;

  // These two throw std::runtime_error with a message for the operator.
  Port(boost::asio::io_context& io, Address address);
  void listen();

  Port(const Port&) = delete;
  Port& operator=(const Port&) = delete;
  ~Port();

  // With the port that it really has.
  const Address& address() const { return address_; }
  std::span<Acceptor> acceptors() { return acceptors_; }

 private:
  boost::system::error_code bind_tcp(boost::asio::io_context& io);
  boost::system::error_code bind_unix(boost::asio::io_context& io);

  Address address_;
  std::vector<Acceptor> acceptors_;
};

}  // namespace roost::server
