#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>

#include "client/cli/command.h"

namespace roost::cli {

// "roost put NAME KEY [VALUE] [FLAGS]".
std::string usage(const Command& command);

// What the help is printed on. Without `columns`, as in a pipe, it is fitted to 100.
struct Layout {
  Palette palette{};
  std::optional<std::size_t> columns{};
};

std::string command_help(const Command& command, const Layout& layout);
std::string program_help(std::span<const Command> commands, const Layout& layout);
std::string forest_help(std::span<const Command> commands, const Layout& layout);

}  // namespace roost::cli
