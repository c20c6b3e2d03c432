#pragma once

#include "storage/load.h"

namespace roost::storage {

// A load that streams into a new version of a snapshot.
std::unique_ptr<Load> make_snapshot_load(const Site& site, LoadTarget target, IndexKind index);

}  // namespace roost::storage
