// CLI11 takes long to compile, so this is the only file that includes it. It reads the flags only:
// as positionals it would split the key "[a,b]" in two, and take the key "list" for a command.
#include "client/cli/command_line.h"

#include <fmt/core.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <utility>

#include "client/credentials/flags.h"
#include "client/files/escape.h"

namespace roost::cli {
namespace {

using Words = std::vector<std::string>;

enum class Until { kFirstOperand, kEnd };

bool is_flag(std::span<const Flag> flags, std::string_view name) {
  return std::ranges::find(flags, name, &Flag::name) != flags.end();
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
      throw UsageError(fmt::format("there is no flag {}. If it is a key or a value, put -- first.",
                                   files::in_quotes(word)));
    } else {
      operands.push_back(std::move(word));
    }
  }
  return operands;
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
    throw UsageError(fmt::format("{} is one argument too many. Put quotes around text with spaces.",
                                 files::in_quotes(*word)));
  }
}

const Command& find_command(std::span<const Command> commands, std::string_view name) {
  const auto command = std::ranges::find(commands, name, &Command::name);
  if (command != commands.end()) return *command;
  if (name.starts_with('-')) {
    throw UsageError(fmt::format("{} is not a global flag. A command's own flags follow its name.",
                                 files::in_quotes(name)));
  }
  throw UsageError(fmt::format("there is no command {}.", files::in_quotes(name)));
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
