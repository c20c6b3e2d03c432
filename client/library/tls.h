#pragma once

#include <openssl/types.h>

#include <memory>
#include <string>

#include <roost/client.h>

namespace roost::detail {

// What the files of TlsOptions hold.
struct TlsFiles {
  // Throws std::invalid_argument if one is unreadable or unfit. gRPC would only fail to connect.
  static TlsFiles read(const TlsOptions& options);

  std::string roots;
  std::string chain;  // These two are empty if the client shows no certificate.
  std::string key;
};

// OpenSSL's settings for a client that uses `files` as gRPC does. It verifies nothing by itself.
std::shared_ptr<SSL_CTX> make_tls_context(const TlsFiles& files);

}  // namespace roost::detail
