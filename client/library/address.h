#pragma once

#include <string>
#include <string_view>

namespace roost::detail {

// Where a server is, in gRPC's terms.
struct Address {
  std::string target;
  bool local = false;  // On this machine, and so never to be reached through a proxy.
  std::string host;    // Without brackets. That of a Unix socket is "localhost".
  std::string port;
  std::string socket_path;
};

// Takes what ClientOptions::server does. Throws std::invalid_argument for anything else.
Address parse_address(std::string_view server);

}  // namespace roost::detail
