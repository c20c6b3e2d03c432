#pragma once

#include "client/cli/command.h"

namespace roost::cli {

// Runs what the user types until Ctrl-D or `exit`. stdin and stderr must be a terminal, and the
// process must have one thread. It ends at once if no server can be reached.
ExitCode run_prompt(const Arguments& defaults);

}  // namespace roost::cli
