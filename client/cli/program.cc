#include "client/cli/program.h"

#include <utility>

#include "client/cli/commands/commands.h"
#include "client/cli/completion/scripts.h"
#include "client/cli/session.h"

namespace roost::cli {

std::span<const Command> all_commands() {
  static const std::vector<Command> commands = [] {
    std::vector<Command> all;
    const auto add = [&](std::string_view section,
                         std::initializer_list<std::vector<Command>> families) {
      for (const auto& family : families) {
        for (const Command& command : family) all.emplace_back(command).section = section;
      }
    };
    add("Dictionaries", {status_commands(), catalog_commands()});
    add("Entries", {entry_commands(), txn_commands()});
    add("Order, in a treap", {ordered_commands()});
    add("Snapshots", {snapshot_commands()});
    add("Forests", {forest_commands(), forest_import_commands(), forest_export_commands()});
    add("Files", {import_commands(), export_commands(), durability_commands()});
    add("At a terminal", {terminal_commands()});
    return all;
  }();
  return commands;
}

ExitCode run_program(Words words) {
  Session session;
  if (words.empty() || words.front() != kCompletionRequest) return session.run(std::move(words));
  Console console;
  console.write(answer_script(session.complete(std::span(words).subspan(1))));
  try {
    console.flush();
    return ExitCode::kDone;
  } catch (const Failure& failure) {
    return failure.code();
  }
}

}  // namespace roost::cli
