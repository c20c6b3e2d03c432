#pragma once

#include <memory>

#include "server/net/channel.h"
#include "server/resp/pipeline.h"

namespace roost::server::resp {

// A Redis client's connection, ready to start. `pipeline` is that of the loop.
std::shared_ptr<Channel> make_connection(Loop& loop, const Accepted& accepted, Host& host,
                                         Pipeline& pipeline);

}  // namespace roost::server::resp
