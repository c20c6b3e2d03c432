#pragma once

#include "storage/catalog.h"

namespace roost::storage {

class Shelf;

// What work that outlasts one request needs of a database, which must outlive it.
struct Site {
  Catalog& catalog;
  Shelf& shelf;
  Log& log;
  Memory& memory;
  const Clock& clock;

  Context now(Fence& fence) const { return {log, memory, clock.now(), fence}; }
  // For writes to which nothing has expired.
  Context timeless(Fence& fence) const { return {log, memory, kDawn, fence}; }
};

}  // namespace roost::storage
