#include "client/cli/explanation.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "client/cli/names.h"
#include "client/cli/suggestion.h"
#include "client/credentials/flags.h"

namespace roost::cli {
namespace {

bool serves_damaged_snapshot(Client& client) try {
  return std::ranges::any_of(existing_names(client, Operand::Names::kSnapshot),
                             [&](const std::string& name) { return serves_damage(client, name); });
} catch (const Error&) {
  return false;
}

// What can be done from the command line, beyond what the error itself says.
std::string_view advice(const Error& error, const Command& command, Client& client) {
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
      if (command.name == "backup" && serves_damaged_snapshot(client)) return {};
      return "Run `roost checkpoint` to write the data afresh from the server's memory.\n"
             "With the server stopped, `roostd --check` verifies its files.";
    case Reason::kNotDurable:
      return "To keep data on disk, start roostd with --durability sync or async.";
    default:
      return {};
  }
}

// A command may have several names, and the server's message says which one is missing.
std::string guess_name(std::string_view message, const Command& command, const Arguments& arguments,
                       const Context& context) {
  std::vector<std::pair<std::string_view, Operand::Names>> used;
  for (const Operand& operand : command.operands) {
    if (operand.names == Operand::Names::kNothing || !arguments.has(operand.name)) continue;
    used.emplace_back(arguments[operand.name], operand.names);
  }
  for (const std::string& name : context.further_names) {
    used.emplace_back(name, Operand::Names::kDictionary);
  }
  for (const auto& [name, kind] : used) {
    if (message.find(fmt::format("\"{}\"", name)) == std::string_view::npos) continue;
    const std::vector<std::string> names = existing_names(context.client, kind);
    std::vector<std::string_view> others(names.begin(), names.end());
    std::erase(others, name);
    return did_you_mean(nearest(name, others));
  }
  return "";
}

}  // namespace

Failure explain(const Error& error, const Command& command, const Arguments& arguments,
                const Context& context) {
  std::string message = error.what();
  if (!message.ends_with('.') && !message.ends_with('?')) message += '.';
  if (error.reason() == Reason::kNameNotFound) {
    message += guess_name(message, command, arguments, context);
  }
  if (const std::string_view next = advice(error, command, context.client); !next.empty()) {
    message += fmt::format("\n{}", next);
  }
  if (error.kind() == ErrorKind::kUnreachable) return Failure(ExitCode::kUnreachable, message);
  if (error.kind() == ErrorKind::kNoAnswer) return Failure(ExitCode::kNoAnswer, message);
  return Failure(ExitCode::kRefused, message);
}

}  // namespace roost::cli
