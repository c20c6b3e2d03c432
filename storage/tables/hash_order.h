#pragma once

#include <vector>

#include "storage/scan.h"
#include "storage/tables/segment.h"

namespace roost::storage {

// Adds the records from `cursor` on to `page`, by hash and then by key. If the page fills, moves
// `cursor` to the first record left out and returns false.
bool add_in_hash_order(std::vector<HashedRecord> records, Cursor& cursor, Page& page);

}  // namespace roost::storage
