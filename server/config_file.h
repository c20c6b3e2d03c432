#pragma once

#include <string>
#include <vector>

#include "server/settings.h"

namespace roost::server {

// The settings in the TOML file that `config` names. Throws UsageError.
std::vector<Choice> read_config_file(const Choice& config);

}  // namespace roost::server
