#pragma once

#include <chrono>
#include <optional>

#include <roost/client.h>

#include "client/library/tls.h"

namespace roost::detail {

// gRPC does not say why it failed to connect. So this tries one TLS handshake of its own with the
// same server, for two seconds or until `deadline`, and returns what stood in the way, if it can
// tell. It sends no token and no request. `files` is empty for a client without TLS.
std::optional<Error> diagnose(const ClientOptions& options, const TlsFiles& files,
                              std::chrono::system_clock::time_point deadline);

}  // namespace roost::detail
