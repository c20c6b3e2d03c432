#pragma once

#include <span>

#include "client/cli/command.h"

namespace roost::cli {

// The flags that every command takes, before or after its name.
std::span<const Flag> global_flags();

// What a command line asks for.
struct Invocation {
  const Command* command = nullptr;  // Null if it names none.
  Arguments arguments;
  bool for_forests = false;  // Whether it starts with kForestGroup.
};

// Reads the words after the program's name. Operands reach the command byte for byte, and with
// --help or --version they may be missing. Throws UsageError, and leaves in `invocation` what was
// understood until then.
void parse_command_line(std::span<const Command> commands, Words words, Invocation& invocation);

}  // namespace roost::cli
