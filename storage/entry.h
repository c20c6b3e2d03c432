#pragma once

#include <string_view>

#include "storage/clock.h"

namespace roost::storage {

// A view of a key with its value. It owns nothing.
struct Entry {
  std::string_view key;
  std::string_view value;
  Time expiry = kNever;

  bool expired(Time now) const { return expiry <= now; }
};

}  // namespace roost::storage
