#pragma once

#include <roost/catalog.h>

#include <optional>
#include <vector>

#include "client/cli/command.h"

// Each file of this directory describes a family of commands. A new command goes into its family's
// list, and a new family goes here and into all_commands().
namespace roost::cli {

std::vector<Command> status_commands();
std::vector<Command> catalog_commands();
std::vector<Command> entry_commands();
std::vector<Command> txn_commands();
std::vector<Command> import_commands();
std::vector<Command> durability_commands();

inline constexpr Operand kDictionaryOperand{"NAME", "The dictionary"};

// --engine, for every command that makes a dictionary.
Flag engine_flag();
std::optional<Engine> chosen_engine(const Arguments& arguments);

}  // namespace roost::cli
