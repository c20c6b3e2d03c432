#pragma once

#include <openssl/types.h>

#include <chrono>
#include <memory>
#include <mutex>
#include <string>

namespace roost::server {

// The server's side of TLS, for every front end. Thread-safe.
class Certificates {
 public:
  // Paths of PEM files. With none there is no TLS, and with `client_ca` it is mutual.
  struct Files {
    std::string certificate;  // The server's own first, then any intermediates.
    std::string key;
    std::string client_ca;
  };

  // What the files held at one time. It has been checked, and never changes.
  struct Edition {
    std::chrono::sys_seconds expires;  // The earliest in the chain.
    // For TLS 1.2 and later. It demands a client's certificate if TLS is mutual. SSL_new() takes
    // its own reference, so a connection may outlive the edition.
    std::shared_ptr<SSL_CTX> context;
  };

  // Throws as reload() does.
  explicit Certificates(Files files);

  bool uses_tls() const { return !files_.certificate.empty(); }
  bool is_mutual() const { return !files_.client_ca.empty(); }

  // Reads the files again, and logs the outcome. If that throws std::runtime_error, with a message
  // for the operator, the old edition stays.
  void reload();

  // Ask for each new connection. It is null without TLS.
  std::shared_ptr<const Edition> current() const;

  // Makes the handshake of a connection that comes from an edition's context agree on HTTP/2.
  static void offer_http2(SSL& connection);

 private:
  const Files files_;
  mutable std::mutex mutex_;
  std::shared_ptr<const Edition> current_;
};

}  // namespace roost::server
