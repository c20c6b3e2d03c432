#include "client/library/address.h"

#include <arpa/inet.h>
#include <fmt/core.h>
#include <netinet/in.h>
#include <strings.h>

#include <charconv>
#include <stdexcept>

#include <roost/client.h>

namespace roost::detail {
namespace {

constexpr std::string_view kDefaultPort = kDefaultServer.substr(kDefaultServer.find(':') + 1);

// The wildcard addresses count: a connection to one stays on this machine.
bool is_local(const std::string& host) {
  if (in_addr v4{}; inet_pton(AF_INET, host.c_str(), &v4) == 1) {
    return v4.s_addr == INADDR_ANY || ntohl(v4.s_addr) >> 24 == IN_LOOPBACKNET;
  }
  if (in6_addr v6{}; inet_pton(AF_INET6, host.c_str(), &v6) == 1) {
    return IN6_IS_ADDR_LOOPBACK(&v6) || IN6_IS_ADDR_UNSPECIFIED(&v6) ||
           (IN6_IS_ADDR_V4MAPPED(&v6) && v6.s6_addr[12] == IN_LOOPBACKNET);
  }
  return strcasecmp(host.c_str(), "localhost") == 0 || host.ends_with(".localhost");
}

// The resolver also reads "7667" and "10.1" as IPv4 addresses, which nobody means by them.
bool is_host(const std::string& name, bool bracketed) {
  if (in6_addr v6{}; bracketed) {
    return inet_pton(AF_INET6, name.substr(0, name.find('%')).c_str(), &v6) == 1;
  }
  if (in_addr v4{}; inet_aton(name.c_str(), &v4) != 0) {
    return inet_pton(AF_INET, name.c_str(), &v4) == 1;
  }
  return !name.empty() && name.find_first_of(":/[]@?# ") == std::string::npos;
}

bool is_port(std::string_view digits) {
  std::uint16_t port = 0;
  return std::from_chars(digits.begin(), digits.end(), port).ptr == digits.end() && port != 0;
}

}  // namespace

Address parse_address(std::string_view server) {
  if (server.starts_with("unix:") && server != "unix:") {
    return {.target = std::string(server),
            .local = true,
            .host = "localhost",
            .socket_path = std::string(server.substr(server.find(':') + 1))};
  }

  std::string_view host = server;
  std::string_view port = kDefaultPort;
  // A colon is part of the host only inside the brackets of an IPv6 address.
  if (const auto colon = server.rfind(':'); colon != server.npos && !server.ends_with(']')) {
    host = server.substr(0, colon);
    port = server.substr(colon + 1);
  }
  const bool bracketed = host.starts_with('[') && host.ends_with(']');
  const std::string name(bracketed ? host.substr(1, host.size() - 2) : host);
  if (!is_host(name, bracketed) || !is_port(port)) {
    throw std::invalid_argument(
        "the server's address must be host:port or unix:PATH, such as 127.0.0.1:7667, [::1]:7667 "
        "or unix:/run/roost.sock");
  }
  // The explicit scheme keeps gRPC from taking a host named "xds" or "ipv4" for one.
  return {.target = fmt::format("dns:///{}:{}", host, port),
          .local = is_local(name),
          .host = name,
          .port = std::string(port)};
}

}  // namespace roost::detail
