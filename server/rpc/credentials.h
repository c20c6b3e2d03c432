#pragma once

#include <grpcpp/security/server_credentials.h>

#include <memory>

#include "server/access/certificates.h"

namespace roost::server {

// Has gRPC greet each new connection with the certificates that are current then, if any.
std::shared_ptr<grpc::ServerCredentials> make_credentials(const Certificates& certificates);

}  // namespace roost::server
