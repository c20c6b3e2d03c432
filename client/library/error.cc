#include <roost/error.h>

#include "roost/v1/error.pb.h"

namespace roost {

static_assert(static_cast<int>(Reason::kPermissionDenied) == v1::ErrorReason_MAX,
              "Reason must list the whole catalogue, with the same numbers");

std::string_view to_string(Reason reason) {
  const int number = static_cast<int>(reason);
  return v1::ErrorReason_Name(v1::ErrorReason_IsValid(number) ? number : 0);
}

}  // namespace roost
