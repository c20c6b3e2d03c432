#pragma once

#include <boost/asio/ip/address.hpp>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace roost::server {

// Where to listen: `host:port`, `[v6 host]:port` or `unix:PATH`.
// Each function throws std::runtime_error with a message for the operator.
struct Address {
  static Address parse(std::string_view text, std::string_view flag = "--listen");
  std::string to_string() const;

  // Whether only this machine can reach it.
  bool is_local() const;

  // What the host's name stands for, without repeats.
  std::vector<boost::asio::ip::address> resolve() const;
  // Says that nobody can listen here, and why.
  [[noreturn]] void refuse(const boost::system::error_code& error) const;

  std::string flag = "--listen";  // That gave it, for messages.
  std::string socket_path;        // If it is not empty, the rest is unused.
  std::string host;
  std::uint16_t port = 0;
};

}  // namespace roost::server
