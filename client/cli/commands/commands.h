#pragma once

#include <roost/catalog.h>

#include <cstdint>
#include <vector>

#include "client/cli/command.h"

// Each file of this directory describes a family of commands. A new command goes into its family's
// list, and a new family goes here and into all_commands().
namespace roost::cli {

std::vector<Command> status_commands();
std::vector<Command> catalog_commands();
std::vector<Command> entry_commands();
std::vector<Command> txn_commands();
std::vector<Command> ordered_commands();
std::vector<Command> snapshot_commands();
std::vector<Command> import_commands();
std::vector<Command> export_commands();
std::vector<Command> forest_commands();
std::vector<Command> forest_import_commands();
std::vector<Command> forest_export_commands();
std::vector<Command> durability_commands();
std::vector<Command> terminal_commands();

inline constexpr Operand kDictionaryOperand{
    .name = "NAME", .help = "The dictionary", .names = Operand::Names::kDictionary};
inline constexpr Operand kForestOperand{
    .name = "NAME", .help = "The forest", .names = Operand::Names::kForest};
inline constexpr Operand kAnyNameOperand{
    .name = "NAME", .help = "The dictionary or forest", .names = Operand::Names::kAnything};
inline constexpr Operand kKeyOperand{"KEY", "Any bytes. If they start with --, put -- before them"};

// For every command that lists entries.
inline constexpr std::uint32_t kPageSize = 8192;
Flag prefix_flag();
Flag keys_only_flag();

// For every command that builds a dictionary: whichever it has of --engine, --hash, --max-load and
// --index.
DictionaryOptions chosen_options(const Arguments& arguments);
Flag index_flag();

// For every command that builds a forest. 0 means that the flag was not given.
std::uint64_t chosen_set_limit(const Arguments& arguments);
Flag set_limit_flag();

// For work that takes as long as the data needs, which the default timeout would cut off.
CallOptions only_given_timeout(const Arguments& arguments);

}  // namespace roost::cli
