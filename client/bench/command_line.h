#pragma once

#include <optional>

#include "client/bench/settings.h"

namespace roost::bench {

// Returns nothing if it has printed the help or the version. Throws std::invalid_argument with a
// message that names the flag at fault.
std::optional<Settings> parse_command_line(int argc, const char* const* argv);

}  // namespace roost::bench
