#include "server/rpc/credentials.h"

#include <grpc/grpc.h>
#include <grpc/grpc_security.h>

#include <mutex>

namespace roost::server {
namespace {

// gRPC's C++ API can renew certificates only by polling files, which it does not check. Its C API
// can ask before each handshake.
class RenewedCredentials final : public grpc::ServerCredentials {
 public:
  explicit RenewedCredentials(const Certificates& certificates) : certificates_(certificates) {}

  void SetAuthMetadataProcessor(
      const std::shared_ptr<grpc::AuthMetadataProcessor>& /*processor*/) override {}

 private:
  int AddPortToServer(const std::string& address, grpc_server* server) override {
    const auto demand = certificates_.is_mutual()
                            ? GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY
                            : GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE;
    grpc_server_credentials* const credentials = grpc_ssl_server_credentials_create_with_options(
        grpc_ssl_server_credentials_create_options_using_config_fetcher(demand, fetch, this));
    const int port = grpc_server_add_http2_port(server, address.c_str(), credentials);
    grpc_server_credentials_release(credentials);
    return port;
  }

  static grpc_ssl_certificate_config_reload_status fetch(
      void* data, grpc_ssl_server_certificate_config** config) {
    auto& self = *static_cast<RenewedCredentials*>(data);
    const std::lock_guard lock(self.mutex_);
    const auto edition = self.certificates_.current();
    if (edition == self.given_) return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_UNCHANGED;
    self.given_ = edition;
    const grpc_ssl_pem_key_cert_pair pair{edition->key_pem.c_str(), edition->chain_pem.c_str()};
    // gRPC aborts without CAs, even if it asks no client for a certificate and so never uses them.
    const std::string& roots =
        self.certificates_.is_mutual() ? edition->client_ca_pem : edition->chain_pem;
    *config = grpc_ssl_server_certificate_config_create(roots.c_str(), &pair, 1);
    return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_NEW;
  }

  const Certificates& certificates_;
  std::mutex mutex_;
  std::shared_ptr<const Certificates::Edition> given_;
};

}  // namespace

std::shared_ptr<grpc::ServerCredentials> make_credentials(const Certificates& certificates) {
  if (!certificates.uses_tls()) return grpc::InsecureServerCredentials();
  return std::make_shared<RenewedCredentials>(certificates);
}

}  // namespace roost::server
