// CLI11 takes long to compile, so this is the only file that includes it. It reads the flags only:
// as positionals it would split the key "[a,b]" in two, and take the key "list" for a command.
#include "client/cli/command_line.h"

#include <fmt/core.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <array>
#include <utility>

#include "client/cli/suggestion.h"
#include "client/credentials/flags.h"
#include "client/files/escape.h"

namespace roost::cli {
namespace {

// What other programs call a command.
constexpr auto kSynonyms =
    std::to_array<std::pair<std::string_view, std::string_view>>({{"set", "put"},
                                                                  {"delete", "del"},
                                                                  {"remove", "del"},
                                                                  {"rm", "del"},
                                                                  {"ls", "list"},
                                                                  {"keys", "scan"},
                                                                  {"info", "stats"},
                                                                  {"mv", "rename"},
                                                                  {"load", "import"},
                                                                  {"dump", "export"},
                                                                  {"mget", "get"},
                                                                  {"exists", "get"},
                                                                  {"incrby", "incr"},
                                                                  {"decr", "incr"},
                                                                  {"dbsize", "count"},
                                                                  {"repl", "shell"},
                                                                  {"merge", "uf union"},
                                                                  {"version", "--version"}});

enum class Until { kFirstOperand, kEnd };

bool is_flag(std::span<const Flag> flags, std::string_view name) {
  return std::ranges::find(flags, name, &Flag::name) != flags.end();
}

std::string guess_flag(std::span<const Flag> flags, std::string_view word) {
  std::vector<std::string_view> names;
  for (const Flag& flag : flags) names.push_back(flag.name);
  return did_you_mean(nearest(word.substr(0, word.find('=')), names));
}

// Commands of the same group come first, and then `union` leads to `uf union` and `uf drop` to
// `drop`.
std::vector<std::string_view> guess_commands(std::span<const Command> commands,
                                             std::string_view name) {
  const auto last_word = [](std::string_view words) { return words.substr(words.rfind(' ') + 1); };
  const std::string_view typed = last_word(name);
  const bool for_forests = typed != name;
  for (const auto& [synonym, meant] : kSynonyms) {
    if (typed == synonym && (!for_forests || last_word(meant) != meant)) return {meant};
  }
  std::vector<std::string_view> words = {"help"};
  for (const Command& command : commands) words.push_back(last_word(command.name));
  std::vector<std::string_view> guesses;
  std::vector<std::string_view> others;
  const std::vector<std::string_view> near = nearest(typed, words);
  for (const Command& command : commands) {
    if (std::ranges::find(near, last_word(command.name)) == near.end()) continue;
    (command.is_for_forests() == for_forests ? guesses : others).push_back(command.name);
  }
  if (!guesses.empty()) return guesses;
  return others.empty() ? near : others;
}

// CLI11 takes "--if-value=" to have no value yet, and would use up the next word.
Words split_empty_values(std::span<const Flag> flags, const Words& words) {
  Words split;
  bool past_flags = false;
  for (const std::string& word : words) {
    past_flags = past_flags || word == "--";
    const std::string name = word.substr(0, word.size() - 1);
    const auto flag = std::ranges::find(flags, name, &Flag::name);
    if (!past_flags && word.ends_with('=') && flag != flags.end() && !flag->value.empty()) {
      split.insert(split.end(), {name, ""});
    } else {
      split.push_back(word);
    }
  }
  return split;
}

// Moves the known flags from `words` to `arguments`, and returns the other words.
Words take_flags(std::span<const Flag> flags, const Words& words, Until until,
                 Arguments& arguments) {
  CLI::App app;
  app.set_help_flag();
  app.allow_extras()->prefix_command(until == Until::kFirstOperand);
  for (const Flag& flag : flags) {
    if (flag.value.empty()) {
      app.add_flag(std::string(flag.name))->disable_flag_override();
    } else {
      app.add_option(std::string(flag.name))->take_last();
    }
  }

  Words reversed = split_empty_values(flags, words);
  std::ranges::reverse(reversed);
  try {
    app.parse(reversed);
  } catch (const CLI::ParseError& error) {
    if (is_flag(flags, words.back()) && reversed.empty()) {
      throw UsageError(fmt::format("{} needs a value.", words.back()));
    }
    throw UsageError(fmt::format("{}.", error.what()));
  }

  for (const Flag& flag : flags) {
    for (const std::string& value : app.get_option(std::string(flag.name))->results()) {
      arguments.add(flag.name, value);
    }
  }
  return app.remaining();
}

// Flags have two dashes, so "-5" and "-x" are operands. But "-json" is surely a slip.
Words take_operands(std::span<const Flag> flags, Words words, Arguments& arguments) {
  Words operands;
  bool past_flags = false;
  for (std::string& word : words) {
    if (!past_flags && word == "--") {
      past_flags = true;
    } else if (!past_flags && word == "-h") {
      arguments.add("--help", "true");
    } else if (!past_flags && (word.starts_with("--") || is_flag(flags, '-' + word))) {
      throw UsageError(
          fmt::format("there is no flag {}.{}\nIf it is a key or a value, put -- first.",
                      files::in_quotes(word), guess_flag(flags, word)));
    } else {
      operands.push_back(std::move(word));
    }
  }
  return operands;
}

// The word may be a flag's value that lacks its flag.
std::string advise_on_extra(const Command& command, std::string_view word) {
  for (const Flag& flag : command.flags) {
    if (std::ranges::find(flag.choices, word) == flag.choices.end()) continue;
    return fmt::format("Did you mean \"{} {}\"?", flag.name, word);
  }
  return "Put quotes around text with spaces.";
}

void name_operands(const Command& command, Words words, Arguments& arguments) {
  auto word = words.begin();
  for (const Operand& operand : command.operands) {
    if (word == words.end()) {
      if (operand.count == Operand::Count::kOptional) return;
      throw UsageError(fmt::format("{} is missing.", operand.name));
    }
    const auto end = operand.count == Operand::Count::kOneOrMore ? words.end() : word + 1;
    for (; word != end; ++word) arguments.add(operand.name, std::move(*word));
  }
  if (word != words.end()) {
    throw UsageError(fmt::format("{} is one argument too many. {}", files::in_quotes(*word),
                                 advise_on_extra(command, *word)));
  }
}

const Command& find_command(std::span<const Command> commands, std::string_view name) {
  const auto command = std::ranges::find(commands, name, &Command::name);
  if (command != commands.end()) return *command;
  if (name.starts_with('-')) {
    const std::string guess = guess_flag(global_flags(), name);
    throw UsageError(
        fmt::format("{} is not a global flag.{}", files::in_quotes(name),
                    guess.empty() ? " A command's own flags follow its name." : guess));
  }
  throw UsageError(fmt::format("there is no command {}.{}", files::in_quotes(name),
                               did_you_mean(guess_commands(commands, name))));
}

// Takes what may stand before a word of the command's name.
Words take_leading_flags(const Words& words, Arguments& arguments) {
  Words rest = take_flags(global_flags(), words, Until::kFirstOperand, arguments);
  if (!rest.empty() && (rest.front() == "help" || rest.front() == "-h")) {
    arguments.add("--help", "true");
    rest.erase(rest.begin());
  }
  return rest;
}

}  // namespace

std::span<const Flag> global_flags() {
  static const std::vector<Flag> flags = [] {
    std::vector<Flag> all = {
        {"--server", "ADDR",
         fmt::format("host:port or unix:PATH (default: $ROOST_SERVER, or {})", kDefaultServer)},
        {"--json", "", "Print each result as one JSON object on one line"},
        {"--timeout", "DURATION", "How long to wait for each answer (default: 30s)"},
    };
    for (const auto& [name, value, help] : credentials::flags())
      all.push_back({name, value, std::string(help)});
    all.push_back({"--help", "", "Show help"});
    all.push_back({"--version", "", "Show the version of this program"});
    return all;
  }();
  return flags;
}

void parse_command_line(std::span<const Command> commands, Words words, Invocation& invocation) {
  Arguments& arguments = invocation.arguments;
  words = take_leading_flags(words, arguments);
  if (!words.empty() && words.front() == kForestGroup) {
    invocation.for_forests = true;
    words = take_leading_flags(Words(words.begin() + 1, words.end()), arguments);
    if (!words.empty() && !words.front().starts_with('-')) {
      words.front() = fmt::format("{} {}", kForestGroup, words.front());
    }
  }
  if (words.empty()) return;

  const Command& command = find_command(commands, words.front());
  invocation.command = &command;
  words.erase(words.begin());

  std::vector<Flag> flags = command.flags;
  flags.insert(flags.end(), global_flags().begin(), global_flags().end());
  words = take_operands(flags, take_flags(flags, words, Until::kEnd, arguments), arguments);
  if (arguments.has("--help") || arguments.has("--version")) return;
  name_operands(command, std::move(words), arguments);
}

}  // namespace roost::cli
