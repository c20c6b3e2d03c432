#include "client/cli/session.h"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <stdexcept>
#include <utility>

#include "client/cli/environment.h"
#include "client/cli/explanation.h"
#include "client/cli/help.h"
#include "client/cli/names.h"
#include "client/cli/program.h"
#include "client/cli/units.h"
#include "client/credentials/flags.h"

namespace roost::cli {
namespace {

// Tab must not hang on a server that is slow or gone.
constexpr std::chrono::seconds kCompletionTimeout(1);

Failure bad_connection_flags(const std::invalid_argument& problem) {
  return {ExitCode::kBadInput, fmt::format("{}.", problem.what())};
}

ClientOptions client_options(const Arguments& arguments) try {
  ClientOptions options;
  if (const std::string server = variable("ROOST_SERVER"); !server.empty()) options.server = server;
  options.server = arguments.find("--server").value_or(options.server);
  if (const auto timeout = arguments.find("--timeout")) {
    options.timeout = parse_duration("--timeout", *timeout);
  }
  credentials::configure(options, [&](std::string_view flag) { return arguments.find(flag); });
  return options;
} catch (const std::invalid_argument& problem) {
  throw bad_connection_flags(problem);
}

std::string usage_advice(const Invocation& invocation) {
  const Command* const command = invocation.command;
  if (command == nullptr) {
    return fmt::format("`roost {}--help` lists the commands.", invocation.for_forests ? "uf " : "");
  }
  return fmt::format("Usage: {}. See `roost {} --help`.", usage(*command), command->name);
}

std::string help_for(const Invocation& invocation, const Console& console) {
  const Layout layout{console.palette(), console.columns()};
  if (invocation.command != nullptr) return command_help(*invocation.command, layout);
  return (invocation.for_forests ? forest_help : program_help)(all_commands(), layout);
}

}  // namespace

Session::Session(Source source, const Arguments& defaults)
    : source_(source), defaults_(defaults), kept_(Link{client_options(defaults)}) {}

ExitCode Session::run(Words words, std::string place) {
  Console console(std::move(place));
  if (source_ == Source::kScript) console.reserve_input();
  Invocation invocation;
  try {
    parse_command_line(all_commands(), std::move(words), invocation);
    const ExitCode code = execute(invocation, console);
    console.flush();
    return code;
  } catch (const UsageError& error) {
    console.complain(fmt::format("{}\n{}", error.what(), usage_advice(invocation)));
    return ExitCode::kBadInput;
  } catch (const Failure& failure) {
    console.complain(failure.what());
    return failure.code();
  }
}

Completion Session::complete(std::span<const std::string> words) {
  const auto names = [this](Operand::Names kind, Arguments flags) -> Words {
    inherit_defaults(flags);
    try {
      std::optional<Link> own;
      Link& link = link_for(flags, own);
      const auto timeout = flags.has("--timeout") ? link.options.timeout : kCompletionTimeout;
      return existing_names(*link.client, kind, {.timeout = timeout});
    } catch (const std::runtime_error&) {
      return {};  // A bad flag is reported when the line is run.
    }
  };
  return find_candidates(all_commands(), words, names);
}

ExitCode Session::execute(Invocation& invocation, Console& console) {
  Arguments& arguments = invocation.arguments;
  if (arguments.has("--version")) {
    console.write_line("roost " ROOST_VERSION);
    return ExitCode::kDone;
  }
  if (arguments.has("--help")) {
    console.write(help_for(invocation, console));
    return ExitCode::kDone;
  }
  if (invocation.command == nullptr) throw UsageError("a command is missing.");
  const Command& command = *invocation.command;

  if (source_ != Source::kArguments) {
    if (command.name == "shell") throw Failure(ExitCode::kBadInput, "this is the shell already.");
    const std::string file = arguments.find(kFileOperandName).value_or("");
    if (file == "-" && command.writes) console.check_input("the file");
    // No other shell has seen this line.
    if (const std::string path = expand_home(file); path != file) {
      arguments.add(kFileOperandName, path);
    }
    inherit_defaults(arguments);
  }
  if (command.run_offline != nullptr) return command.run_offline(arguments, console);

  std::optional<Link> own;
  Link& link = link_for(arguments, own);
  Context context{*link.client, console, link.options.server, arguments.has("--json"),
                  !link.options.token.empty()};
  try {
    return command.run(arguments, context);
  } catch (const Error& error) {
    throw explain(error, command, arguments, context);
  }
}

void Session::inherit_defaults(Arguments& arguments) const {
  for (const Flag& flag : global_flags()) {
    if (defaults_.has(flag.name) && !arguments.has(flag.name)) {
      arguments.add(flag.name, defaults_[flag.name]);
    }
  }
}

Session::Link& Session::link_for(const Arguments& arguments, std::optional<Link>& own) try {
  const auto differs = [&](const Flag& flag) {
    return flag.name != "--json" && arguments.find(flag.name) != defaults_.find(flag.name);
  };
  Link& link = kept_ && std::ranges::none_of(global_flags(), differs)
                   ? *kept_
                   : own.emplace(Link{client_options(arguments)});
  if (!link.client) link.client.emplace(link.options);
  return link;
} catch (const std::invalid_argument& problem) {
  throw bad_connection_flags(problem);
}

}  // namespace roost::cli
