#pragma once

#include <vector>

#include "server/settings.h"

namespace roost::server {

// The settings in ROOSTD_ variables. Throws UsageError for one that is unknown.
std::vector<Choice> read_environment();

}  // namespace roost::server
