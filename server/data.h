#pragma once

// Opens the data directory as the options say. Each function throws std::runtime_error with a
// message for the operator.

#include <memory>

#include "server/options.h"
#include "storage/database.h"

namespace roost::server {

std::unique_ptr<storage::Database> open_database(const Options& options);

// Checks, repairs or restores it.
void run_offline_task(const Options& options);

}  // namespace roost::server
