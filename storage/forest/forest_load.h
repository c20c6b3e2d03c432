#pragma once

#include "storage/load.h"

namespace roost::storage {

// In both of these loads, the key and the value of each entry are two elements to unite.

// Builds a forest out of sight, and publishes it with one record.
Result<std::unique_ptr<Load>> begin_forest_build(const Site& site, LoadTarget target,
                                                 const Options& options, Fence& fence);

// Holds the pairs in memory, and unites them in an existing forest only at the commit.
std::unique_ptr<Load> make_forest_merge(const Site& site, LoadTarget target);

}  // namespace roost::storage
