#pragma once

#include <grpc/status.h>

#include "roost/v1/error.pb.h"
#include "storage/error.h"

namespace roost::server {

struct WireReason {
  v1::ErrorReason reason;
  grpc_status_code code;
};

WireReason to_wire(storage::Reason reason);

// The error for bytes that do not parse as a message of this type.
storage::Error malformed(std::string_view type);

}  // namespace roost::server
