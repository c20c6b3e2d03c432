#include "client/cli/program.h"

#include <fmt/core.h>

#include <cstdlib>
#include <stdexcept>
#include <utility>

#include "client/cli/command_line.h"
#include "client/cli/commands/commands.h"
#include "client/cli/help.h"
#include "client/cli/units.h"
#include "client/credentials/flags.h"

namespace roost::cli {
namespace {

ClientOptions client_options(const Arguments& arguments) {
  ClientOptions options;
  // NOLINTNEXTLINE(concurrency-mt-unsafe): nothing changes the environment.
  const char* const from_environment = std::getenv("ROOST_SERVER");
  if (from_environment != nullptr && *from_environment != '\0') options.server = from_environment;
  options.server = arguments.find("--server").value_or(options.server);
  if (const auto timeout = arguments.find("--timeout")) {
    options.timeout = parse_duration("--timeout", *timeout);
  }
  return options;
}

// Adds the credentials to `options`.
Client make_client(ClientOptions& options, const Arguments& arguments) try {
  credentials::configure(options, [&](std::string_view flag) { return arguments.find(flag); });
  return Client(options);
} catch (const std::invalid_argument& problem) {
  throw Failure(ExitCode::kBadInput, fmt::format("{}.", problem.what()));
}

// What can be done from the command line, beyond what the error itself says.
std::string_view advice(const Error& error, const Command& command) {
  if (const std::string_view next = credentials::advice(error); !next.empty()) return next;
  if (error.kind() == ErrorKind::kUnreachable) {
    return "Start one with `roostd`, or with `./dev serve` in a checkout.\n"
           "To use another, pass --server or set ROOST_SERVER.";
  }
  if (error.kind() == ErrorKind::kNoAnswer) {
    return command.writes ? "The write may or may not have happened: check before repeating it."
                          : "Try again, or allow more time with --timeout.";
  }
  switch (error.reason()) {
    case Reason::kNameNotFound:
      return command.is_for_forests()
                 ? "See what exists with `roost list`, or make it with `roost uf create`."
                 : "See what exists with `roost list`, or make it with `roost create`.";
    case Reason::kNameTaken:
      if (command.name == "freeze") return {};  // The name may be that of its source.
      return "Choose another name, or free this one with `roost drop`.";
    case Reason::kBusy:
      return "`roost stats NAME` shows the progress of a conversion or a freeze.";
    case Reason::kOutOfMemory:
      return "See what holds the memory with `roost list`, and the limit with `roost stats`.";
    case Reason::kDiskFull:
      return "Free space on the disk of the server's --data-dir, then try again. It needs no "
             "restart.";
    case Reason::kDiskFailure:
      return "See the server's log, and check the disk of its --data-dir.";
    case Reason::kDamagedFile:
      // Other commands meet only the files of snapshots, which no checkpoint can write afresh.
      if (command.name != "backup" && command.name != "checkpoint") return {};
      return "Run `roost checkpoint` to write the data afresh from the server's memory.\n"
             "With the server stopped, `roostd --check` verifies its files.";
    case Reason::kNotDurable:
      return "To keep data on disk, start roostd with --durability sync or async.";
    default:
      return {};
  }
}

Failure explain(const Error& error, const Command& command) {
  std::string message = error.what();
  if (!message.ends_with('.') && !message.ends_with('?')) message += '.';
  if (const std::string_view next = advice(error, command); !next.empty()) {
    message += fmt::format("\n{}", next);
  }
  if (error.kind() == ErrorKind::kUnreachable) return Failure(ExitCode::kUnreachable, message);
  if (error.kind() == ErrorKind::kNoAnswer) return Failure(ExitCode::kNoAnswer, message);
  return Failure(ExitCode::kRefused, message);
}

ExitCode execute(const Invocation& invocation, Console& console) {
  const auto& [command, arguments, for_forests] = invocation;
  if (arguments.has("--version")) {
    console.write_line("roost " ROOST_VERSION);
    return ExitCode::kDone;
  }
  if (arguments.has("--help")) {
    const auto overview = for_forests ? forest_help : program_help;
    console.write(command != nullptr ? command_help(*command) : overview(all_commands()));
    return ExitCode::kDone;
  }
  if (command == nullptr) throw UsageError("a command is missing.");

  ClientOptions options = client_options(arguments);
  Client client = make_client(options, arguments);
  Context context{client, console, options.server, arguments.has("--json"), !options.token.empty()};
  try {
    return command->run(arguments, context);
  } catch (const Error& error) {
    throw explain(error, *command);
  }
}

std::string usage_advice(const Invocation& invocation) {
  const Command* const command = invocation.command;
  if (command == nullptr) {
    return fmt::format("`roost {}--help` lists the commands.", invocation.for_forests ? "uf " : "");
  }
  return fmt::format("Usage: {}. See `roost {} --help`.", usage(*command), command->name);
}

}  // namespace

std::span<const Command> all_commands() {
  static const std::vector<Command> commands = [] {
    std::vector<Command> all;
    for (const auto& family :
         {status_commands(), catalog_commands(), entry_commands(), txn_commands(),
          ordered_commands(), snapshot_commands(), import_commands(), export_commands(),
          forest_commands(), forest_import_commands(), forest_export_commands(),
          durability_commands()}) {
      all.insert(all.end(), family.begin(), family.end());
    }
    return all;
  }();
  return commands;
}

ExitCode run_program(std::vector<std::string> words) {
  Console console;
  Invocation invocation;
  try {
    parse_command_line(all_commands(), std::move(words), invocation);
    const ExitCode code = execute(invocation, console);
    console.flush();
    return code;
  } catch (const UsageError& error) {
    console.tell(fmt::format("{}\n{}", error.what(), usage_advice(invocation)));
    return ExitCode::kBadInput;
  } catch (const Failure& failure) {
    console.tell(failure.what());
    return failure.code();
  }
}

}  // namespace roost::cli
