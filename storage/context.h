#pragma once

#include "storage/clock.h"
#include "storage/log/log.h"
#include "storage/memory/memory.h"

namespace roost::storage {

// What one request works with on its way down.
struct Context {
  Log& log;
  const Memory& memory;
  Time now;  // The request's one reading of the clock.
  Fence& fence;
};

}  // namespace roost::storage
