// Completion in the user's own shell. A script holds the list of commands. For any later word it
// runs `roost __complete WORD...`, so that all shells share find_candidates().
#pragma once

#include <array>
#include <span>
#include <string>
#include <string_view>

#include "client/cli/completion/candidates.h"

namespace roost::cli {

enum class Shell { kBash, kZsh, kFish };
inline constexpr std::array<std::string_view, 3> kShellNames = {"bash", "zsh", "fish"};

inline constexpr std::string_view kCompletionRequest = "__complete";

std::string completion_script(Shell shell, std::span<const Command> commands);

// The line "files" or "words", and then a line "WORD<TAB>DESCRIPTION" for each candidate.
std::string answer_script(const Completion& completion);

}  // namespace roost::cli
