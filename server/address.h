#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace roost::server {

// Where to listen: `host:port`, `[v6 host]:port` or `unix:PATH`.
// Each function throws std::runtime_error with a message for the operator.
struct Address {
  static Address parse(std::string_view text);
  std::string to_string() const;

  // Whether only this machine can reach it.
  bool is_local() const;

  // gRPC gives no cause when it cannot listen, settles for some of a name's addresses, and takes
  // over a Unix socket that is in use. So try first, and say what is wrong.
  void check_available() const;

  std::string socket_path;  // If it is not empty, the rest is unused.
  std::string host;
  std::uint16_t port = 0;
};

}  // namespace roost::server
