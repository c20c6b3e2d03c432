// Commands that make typing the others easier.
#include <unistd.h>

#include "client/cli/commands/commands.h"
#include "client/cli/completion/scripts.h"
#include "client/cli/program.h"
#include "client/cli/shell/prompt.h"
#include "client/cli/shell/script.h"

namespace roost::cli {
namespace {

constexpr std::string_view kShellDetails =
    R"(Each line is a command without the word roost. Global flags given here apply to
every line. Tab completes, the arrows and Ctrl-R recall, Ctrl-C stops a command, and Ctrl-D
leaves.

A word with spaces goes in quotes. Within 'single' ones, everything is literal. Elsewhere,
\t, \n, \r, \\ and \xHH mean what they do in the output.

Lines are kept in $ROOST_HISTORY, or else ~/.local/state/roost/history, which only you can
read. One that starts with a space is not kept.

If stdin is not a terminal, its lines are run until one fails with an exit code above 1.)";

constexpr std::string_view kCompletionDetails =
    R"(Tab then completes commands, flags and their values, and the names on the server.
The Debian package installs all three scripts. Otherwise, add a line to your start-up file:
  bash  source <(roost completion bash)
  zsh   source <(roost completion zsh), after compinit
  fish  roost completion fish | source)";

ExitCode shell(const Arguments& arguments, Console& /*console*/) {
  if (::isatty(STDIN_FILENO) != 0 && ::isatty(STDERR_FILENO) != 0) return run_prompt(arguments);
  return run_script(arguments, arguments.has("--keep-going"));
}

ExitCode completion(const Arguments& arguments, Console& console) {
  const auto chosen = static_cast<Shell>(arguments.choice("SHELL", kShellNames).value());
  console.write(completion_script(chosen, all_commands()));
  return ExitCode::kDone;
}

}  // namespace

std::vector<Command> terminal_commands() {
  return {
      {.name = "shell",
       .summary = "Type commands, with history and completion",
       .flags = {{"--keep-going", "", "In a script, run the remaining lines after one fails"}},
       .details = kShellDetails,
       .example = "roost shell --server 127.0.0.1:7667",
       .run_offline = shell},
      {.name = "completion",
       .summary = "Print the script that makes Tab work in your shell",
       .operands = {{.name = "SHELL", .help = "bash, zsh or fish", .choices = kShellNames}},
       .details = kCompletionDetails,
       .example = "roost completion fish > ~/.config/fish/completions/roost.fish",
       .run_offline = completion},
  };
}

}  // namespace roost::cli
