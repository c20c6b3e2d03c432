#include "server/net/port.h"

#include <unistd.h>

#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ip/v6_only.hpp>
#include <boost/asio/local/stream_protocol.hpp>
#include <filesystem>

namespace roost::server {

namespace asio = boost::asio;
using boost::system::error_code;

Port::Port(asio::io_context& io, Address address) : address_(std::move(address)) {
  const error_code error = address_.socket_path.empty() ? bind_tcp(io) : bind_unix(io);
  if (error) address_.refuse(error);
}

Port::~Port() {
  if (!address_.socket_path.empty()) unlink(address_.socket_path.c_str());
}

void Port::listen() try {
  for (Acceptor& acceptor : acceptors_) {
    acceptor.non_blocking(true);
    acceptor.listen();
  }
} catch (const boost::system::system_error& failure) {
  address_.refuse(failure.code());
}

error_code Port::bind_tcp(asio::io_context& io) {
  error_code last_error = asio::error::host_not_found;
  for (const asio::ip::address& ip : address_.resolve()) {
    try {
      const asio::ip::tcp::endpoint endpoint(ip, address_.port);
      asio::ip::tcp::acceptor acceptor(io, endpoint.protocol());
      acceptor.set_option(asio::socket_base::reuse_address(true));
      if (ip.is_v6()) acceptor.set_option(asio::ip::v6_only(false));  // [::] means IPv4 too.
      acceptor.bind(endpoint);
      address_.port = acceptor.local_endpoint().port();
      acceptors_.emplace_back(std::move(acceptor));
    } catch (const boost::system::system_error& failure) {
      // A name may also stand for addresses that this machine lacks, such as ::1 without IPv6.
      last_error = failure.code();
      if (last_error == asio::error::address_in_use) return last_error;
    }
  }
  return acceptors_.empty() ? last_error : error_code();
}

error_code Port::bind_unix(asio::io_context& io) try {
  using Unix = asio::local::stream_protocol;
  const Unix::endpoint endpoint(address_.socket_path);
  std::error_code unknown;  // Binding will meet it too.
  const auto status = std::filesystem::status(address_.socket_path, unknown);
  if (std::filesystem::is_socket(status)) {
    error_code error;
    std::ignore = Unix::socket(io).connect(endpoint, error);
    if (error != asio::error::connection_refused) {
      return error ? error : asio::error::address_in_use;
    }
    unlink(address_.socket_path.c_str());
  } else if (std::filesystem::exists(status)) {
    return asio::error::not_socket;
  }
  Unix::acceptor acceptor(io, Unix());
  acceptor.bind(endpoint);
  acceptors_.emplace_back(std::move(acceptor));
  return {};
} catch (const boost::system::system_error& failure) {
  return failure.code();
}

}  // namespace roost::server
