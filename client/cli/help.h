#pragma once

#include <span>
#include <string>

#include "client/cli/command.h"

namespace roost::cli {

// "roost put NAME KEY [VALUE] [FLAGS]".
std::string usage(const Command& command);

std::string command_help(const Command& command);
std::string program_help(std::span<const Command> commands);
std::string forest_help(std::span<const Command> commands);

}  // namespace roost::cli
