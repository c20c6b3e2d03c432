#pragma once

#include "storage/load.h"

namespace roost::storage {

// A load that fills a writable dictionary out of sight, then publishes it or merges it into its
// target.
Result<std::unique_ptr<Load>> begin_staged_load(const Site& site, LoadTarget target,
                                                const Options& options, Fence& fence);

}  // namespace roost::storage
