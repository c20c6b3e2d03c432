#pragma once

#include "client/cli/command.h"

namespace roost::cli {

// Runs the lines of stdin as they arrive. Unless `keep_going`, it stops at the first whose exit
// code is above 1, since later ones may depend on it. Returns the highest code.
ExitCode run_script(const Arguments& defaults, bool keep_going);

// Whether `words` end the shell.
inline bool is_farewell(const Words& words) {
  return words.size() == 1 && (words.front() == "exit" || words.front() == "quit");
}

}  // namespace roost::cli
