#include "server/exposure.h"

#include <fmt/format.h>

#include <array>
#include <stdexcept>

#include "server/address.h"

namespace roost::server {

std::vector<std::string> check_exposure(const Options& options) {
  struct Door {
    std::string_view flag;
    std::string_view address;
    std::string_view risk;  // What a stranger could do there.
  };
  const std::array doors{
      Door{"--listen", options.listen, "read and write all data"},
      Door{"--resp-listen", options.resp_listen, "read and write all data"},
      Door{"--http-listen", options.http_listen, "see every name and its metrics"}};
  const bool knows_callers = !options.tokens.empty() || !options.tls_client_ca.empty();
  std::vector<std::string> warnings;
  for (const auto& [flag, address, risk] : doors) {
    if (address.empty() || Address::parse(address, flag).is_local()) continue;
    if (!knows_callers && !options.allow_anonymous) {
      throw std::runtime_error(fmt::format(
          "anyone who can reach {} could {}. Require tokens with --tokens FILE, require client "
          "certificates with --tls-client-ca FILE, or accept that with --allow-anonymous. Or keep "
          "{} on 127.0.0.1",
          address, risk, flag));
    }
    if (!knows_callers) {
      warnings.push_back(fmt::format("anyone who can reach {} can {}", address, risk));
    } else if (options.tls_cert.empty()) {
      warnings.push_back(
          fmt::format("tokens sent to {} cross the network without TLS, where others can read "
                      "them. Add --tls-cert and --tls-key",
                      address));
    }
  }
  return warnings;
}

}  // namespace roost::server
