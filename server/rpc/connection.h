#pragma once

#include <memory>

#include "server/net/channel.h"
#include "server/rpc/http2/budget.h"
#include "server/rpc/methods.h"

namespace roost::server {

// A gRPC client's connection, ready to start.
std::shared_ptr<Channel> make_rpc_connection(Loop& loop, const Accepted& accepted, const Host& host,
                                             const Methods& methods, http2::Budget& budget);

}  // namespace roost::server
