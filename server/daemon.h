#pragma once

#include "server/options.h"

namespace roost::server {

// Recovers the data, and serves it until SIGINT or SIGTERM. Call it before any thread is started.
// Throws std::runtime_error with a message for the operator.
void serve(const Options& options);

}  // namespace roost::server
