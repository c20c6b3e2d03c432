#pragma once

#include <span>

#include "client/cli/command.h"

namespace roost::cli {

// In the order of the help.
std::span<const Command> all_commands();

// Runs one command line, given without the program's name, and reports whatever goes wrong.
ExitCode run_program(Words words);

}  // namespace roost::cli
