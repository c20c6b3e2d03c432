#pragma once

#include <string>
#include <string_view>

namespace roost::detail {

// Where a server is, in gRPC's terms.
struct Address {
  std::string target;
  bool local = false;  // On this machine, and so never to be reached through a proxy.
};

// Takes what ClientOptions::server does. Nonsense gives a target that cannot be reached.
Address parse_address(std::string_view server);

}  // namespace roost::detail
