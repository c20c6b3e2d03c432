#include "client/cli/help.h"

#include <fmt/core.h>

#include "client/cli/command_line.h"
#include "client/cli/table.h"

namespace roost::cli {
namespace {

std::string synopsis(const Command& command) {
  std::string text(command.name);
  for (const Operand& operand : command.operands) {
    text += operand.count == Operand::Count::kOptional ? fmt::format(" [{}]", operand.name)
                                                       : fmt::format(" {}", operand.name);
    if (operand.count == Operand::Count::kOneOrMore) text += "...";
  }
  return text;
}

std::string section(std::string_view title, const Table& table) {
  return table.empty() ? "" : fmt::format("\n{}:\n{}", title, table.str("  "));
}

Table flag_table(std::span<const Flag> flags) {
  Table table;
  for (const Flag& flag : flags)
    table.add({fmt::format("{} {}", flag.name, flag.value), flag.help});
  return table;
}

}  // namespace

std::string usage(const Command& command) {
  return fmt::format("roost {}{}", synopsis(command), command.flags.empty() ? "" : " [FLAGS]");
}

std::string command_help(const Command& command) {
  Table operands;
  for (const Operand& operand : command.operands) {
    operands.add({std::string(operand.name), std::string(operand.help)});
  }
  std::string text = fmt::format("{}.\n\nUsage: {}\n", command.summary, usage(command));
  text += section("Arguments", operands);
  text += section("Flags", flag_table(command.flags));
  if (!command.details.empty()) text += fmt::format("\n{}\n", command.details);
  text += section("Global flags", flag_table(global_flags()));
  return text + fmt::format("\nExample:\n  {}\n", command.example);
}

std::string forest_help(std::span<const Command> commands) {
  Table table;
  for (const Command& command : commands) {
    if (command.is_for_forests()) table.add({synopsis(command), std::string(command.summary)});
  }
  return "Union-find forests, which keep elements in disjoint sets.\n"
         "\nUsage: roost uf COMMAND [ARGUMENTS] [FLAGS]\n" +
         section("Commands", table) + R"(
Example:
  roost uf create customers
  roost uf union customers crm:17 ada@example.com
  roost uf find customers ada@example.com

list, stats, count, rename and drop work on forests too.
Run `roost uf COMMAND --help` for a command's flags.
)";
}

std::string program_help(std::span<const Command> commands) {
  Table table;
  for (const Command& command : commands) {
    table.add({synopsis(command), std::string(command.summary)});
  }
  return "The command line of Roost, a key-value server in which you choose the data structure.\n"
         "\nUsage: roost COMMAND [ARGUMENTS] [FLAGS]\n" +
         section("Commands", table) + section("Global flags", flag_table(global_flags())) + R"(
Exit codes:
  0  Done                    3  Server unreachable: nothing was sent
  1  The answer is no        4  The server refused
  2  Bad usage or bad file   5  No answer: a write may or may not have happened

Example:
  roost create cities
  roost put cities 2657896 Zürich
  roost get cities 2657896

Run `roost COMMAND --help` for a command's flags.
)";
}

}  // namespace roost::cli
