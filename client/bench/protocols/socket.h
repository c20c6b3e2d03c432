#pragma once

#include <openssl/types.h>

#include <cstddef>
#include <memory>
#include <span>
#include <string_view>

#include "client/bench/protocols/descriptor.h"
#include "client/bench/settings.h"
#include "client/library/tls.h"

namespace roost::bench {

Error cannot_reach(std::string_view server, std::string_view cause);

// What all connections to the server share.
struct Endpoint {
  // Throws std::invalid_argument if a TLS file is unfit.
  explicit Endpoint(const Settings& settings);

  const ClientOptions& options;
  detail::TlsFiles tls_files;
  std::shared_ptr<SSL_CTX> tls;  // Unless there is no TLS.
};

// A TCP or Unix connection, with or without TLS. Failures throw an Error. SIGPIPE must be ignored.
class Socket {
 public:
  // Connects, and verifies the server's certificate.
  explicit Socket(const Endpoint& endpoint);

  int descriptor() const { return descriptor_.number(); }

  // Until this is called, a read or a write waits, for as long as the client's timeout.
  void stop_waiting() const;

  // Both return how many bytes they moved, which is 0 if they would have to wait.
  std::size_t write(std::string_view bytes);
  std::size_t read(std::span<char> buffer);
  // Whether TLS holds input of which the descriptor shows nothing.
  bool has_buffered() const;

 private:
  void start_tls(const Endpoint& endpoint);
  std::size_t moved(long result) const;

  std::string_view server_;
  Descriptor descriptor_;
  std::unique_ptr<SSL, void (*)(SSL*)> tls_;
};

}  // namespace roost::bench
