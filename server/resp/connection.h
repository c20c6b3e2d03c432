#pragma once

#include "server/access/certificates.h"
#include "server/resp/loop.h"

namespace roost::server::resp {

// Takes over a socket from a Listener, and serves it until it closes. For the loop's thread.
void open_connection(Loop& loop, const Certificates& certificates, int descriptor, int family);

}  // namespace roost::server::resp
