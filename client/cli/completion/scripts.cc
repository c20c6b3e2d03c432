#include "client/cli/completion/scripts.h"

#include <fmt/core.h>

namespace roost::cli {
namespace {

constexpr std::string_view kCommandsMark = "@COMMANDS@";

constexpr std::string_view kBashScript =
    R"sh(# Completion of roost for bash. Made by `roost completion bash`.
_roost() {
  # Bash also splits words at : and =, so the pieces that touch are joined again.
  local rest=" ${COMP_LINE:0:COMP_POINT}" piece line words=() answer=()
  for piece in "${COMP_WORDS[@]:0:COMP_CWORD+1}"; do
    [[ $rest == [[:space:]]* ]] && words+=("")
    rest=${rest#"${rest%%[![:space:]]*}"}
    words[-1]+=${rest:0:${#piece}}
    rest=${rest:${#piece}}
  done
  words=("${words[@]//[\"\']/}")
  words=("${words[@]/#\~\//$HOME/}")

  if ((${#words[@]} == 2)) && [[ ${words[1]} != -* ]]; then
    answer=(
      words@COMMANDS@
    )
  else
    mapfile -t answer < <("${words[0]}" __complete "${words[@]:1}" 2>/dev/null)
  fi

  COMPREPLY=()
  [[ ${answer[0]-} == files ]] && compopt -o default
  local kept=${words[-1]%"$2"}
  for line in "${answer[@]:1}"; do
    line=${line%%$'\t'*}
    [[ $line == "${words[-1]}"* ]] && COMPREPLY+=("${line#"$kept"}")
  done
  return 0
}
complete -F _roost roost
)sh";

constexpr std::string_view kZshScript = R"sh(#compdef roost
# Completion of roost for zsh. Made by `roost completion zsh`.
_roost() {
  local line
  local -a before answer described
  if ((CURRENT == 2)) && [[ $PREFIX != -* ]]; then
    described=(@COMMANDS@
    )
  else
    before=("${(@Q)words[1,CURRENT-1]}")
    before=("${(@)before/#\~\//$HOME/}")
    answer=("${(@f)$("$before[1]" __complete "${(@)before[2,-1]}" "${(Q)PREFIX}" 2>/dev/null)}")
    if [[ $answer[1] == files ]]; then
      compset -P 1 '--*='
      _files
      return
    fi
    for line in "${(@)answer[2,-1]}"; do
      described+=("${${${line//:/\\:}%$'\t'}/$'\t'/:}")
    done
  fi
  _describe roost described
}

if [[ $funcstack[1] == _roost ]]; then _roost "$@"; else compdef _roost roost; fi
)sh";

constexpr std::string_view kFishScript =
    R"sh(# Completion of roost for fish. Made by `roost completion fish`.
function __roost_complete
    set -l before (commandline -opc | string replace -r '^~/' "$HOME/")
    set -l word (commandline -ct)
    if test (count $before) -eq 1; and not string match -q -- '-*' "$word"
        printf '%s\t%s\n'@COMMANDS@
        return
    end

    set -l bare (string trim -c '"\'' -- "$word")
    set -l answer ($before[1] __complete $before[2..] "$bare" 2>/dev/null)
    if test "$answer[1]" = files
        set -l flag (string match -r -- '^--[^=]*=' "$word")
        printf '%s\n' "$flag"(complete -C "__roost_file "(string replace -r -- '^--[^=]*=' '' "$word"))
    else
        string join \n -- $answer[2..]
    end
end

complete -c roost -f -a '(__roost_complete)'
)sh";

// In single quotes. A quote within them is written in the one way that all three shells read.
std::string shell_quoted(std::string_view text) {
  std::string quoted = "'";
  for (const char byte : text) {
    quoted += byte;
    if (byte == '\'') quoted += "\"'\"'";
  }
  return quoted + '\'';
}

std::string script_entry(Shell shell, const Candidate& command) {
  if (shell == Shell::kBash) return "\n      " + command.word;
  if (shell == Shell::kZsh)
    return "\n      " + shell_quoted(command.word + ':' + command.description);
  return fmt::format(" \\\n            {} {}", command.word, shell_quoted(command.description));
}

}  // namespace

std::string completion_script(Shell shell, std::span<const Command> commands) {
  std::string entries;
  for (const Candidate& command : find_candidates(commands, Words{""}, {}).candidates) {
    entries += script_entry(shell, command);
  }
  constexpr std::array kScripts = {kBashScript, kZshScript, kFishScript};
  std::string script(kScripts.at(static_cast<std::size_t>(shell)));
  return script.replace(script.find(kCommandsMark), kCommandsMark.size(), entries);
}

std::string answer_script(const Completion& completion) {
  std::string text = completion.wants_file ? "files\n" : "words\n";
  for (const auto& [word, description] : completion.candidates) {
    text += fmt::format("{}\t{}\n", word, description);
  }
  return text;
}

}  // namespace roost::cli
