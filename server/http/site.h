#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "server/access/certificates.h"
#include "server/access/gate.h"
#include "server/address.h"
#include "server/http/details_cache.h"
#include "server/metrics/monitor.h"

namespace roost::server {

// A GET or a HEAD.
struct HttpRequest {
  std::string target;
  std::string host;
  std::string authorization;
  bool has_certificate = false;  // Which TLS has verified.
};

struct HttpReply {
  unsigned status = 200;
  std::string body;
  std::string_view content_type = "text/plain; charset=utf-8";
  std::vector<std::pair<std::string_view, std::string>> headers{};
};

// What the HTTP port serves, and to whom. It knows nothing of sockets, and changes no data.
class Site {
 public:
  // The references must outlive it.
  Site(const Monitor& monitor, const Gate& gate, const Certificates& certificates,
       const Address& address);

  // Answers the health routes, and refuses whoever may not have the others. It never waits.
  // Otherwise it gives the caller's grant, for read(). Thread-safe.
  std::variant<HttpReply, Grant> receive(const HttpRequest& request) const;

  // May wait for latches. For one thread at a time.
  HttpReply read(const HttpRequest& request, const Grant& grant);

 private:
  bool is_own_host(std::string_view header) const;

  const Monitor& monitor_;
  const Gate& gate_;
  const Certificates& certificates_;
  const std::string host_;
  const bool checks_host_;
  DetailsCache cache_;
};

}  // namespace roost::server
