#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "client/cli/command.h"

namespace roost::cli {

struct Candidate {
  std::string word;
  std::string description{};
};

struct Completion {
  std::vector<Candidate> candidates{};
  bool wants_file = false;  // Listing files is left to the shell, which has its own habits.
};

// Gives the names of that kind on the server to which the flags lead.
using NameSource = std::function<Words(Operand::Names, const Arguments& flags)>;

// What could stand for the last of `words`, which is the start of one and may be empty. They lack
// the program's name. `names` is asked only if a name belongs there.
Completion find_candidates(std::span<const Command> commands, std::span<const std::string> words,
                           const NameSource& names);

}  // namespace roost::cli
