// Commands that put the server's data on a disk.
#include <fmt/core.h>

#include <functional>

#include "client/cli/commands/commands.h"
#include "client/cli/json_object.h"
#include "client/cli/progress_line.h"
#include "client/cli/staged_file.h"
#include "client/cli/units.h"

namespace roost::cli {
namespace {

constexpr std::string_view kCheckpointDetails =
    R"(The server does this by itself as its log grows. Writers go on meanwhile.
Unless --timeout is given, this waits as long as the server needs.)";

constexpr std::string_view kBackupDetails =
    R"(The copy is of one instant, and writers go on meanwhile. FILE is replaced only by a
complete backup, which only you can read. `roostd --restore FILE` restores it.
Unless --timeout is given, this waits as long as the server needs.)";

ExitCode checkpoint(const Arguments& arguments, Context& context) {
  ProgressLine progress;
  progress.show("writing a checkpoint");
  const std::uint64_t bytes = context.client.checkpoint(only_given_timeout(arguments));
  progress.erase();
  context.console.tell(fmt::format("the server wrote a checkpoint of {}.", format_bytes(bytes)));
  if (context.json) {
    context.console.write_line(JsonObject().number("checkpoint_bytes", bytes).str());
  }
  return ExitCode::kDone;
}

std::uint64_t receive_backup(Client& client, const std::function<void(std::string_view)>& write,
                             const CallOptions& call) {
  ProgressLine progress;
  progress.show("backing up");
  std::uint64_t received = 0;
  const auto count_and_write = [&](std::string_view bytes) {
    write(bytes);
    received += bytes.size();
    if (progress.due()) progress.show("backing up: " + format_bytes(received));
  };
  return client.backup(count_and_write, call);
}

void back_up_to_stdout(const CallOptions& call, Context& context) {
  if (context.json) throw UsageError("with -, stdout holds the backup, so --json needs a FILE.");
  if (context.console.is_terminal()) {
    throw UsageError("a backup is binary, and stdout is a terminal. Redirect it, or name a file.");
  }
  const auto write = [&console = context.console](std::string_view bytes) {
    console.write(bytes);
    console.flush();
    if (console.output_closed()) {
      throw Failure(ExitCode::kBadInput,
                    "stdout was closed, so the backup is incomplete.\nCheck the program that "
                    "reads it.");
    }
  };
  receive_backup(context.client, write, call);
}

void back_up_to_file(const std::string& name, const CallOptions& call, Context& context) {
  StagedFile file(name, StagedFile::Access::kPrivate);
  const std::uint64_t size =
      receive_backup(context.client, [&](std::string_view bytes) { file.write(bytes); }, call);
  file.publish();
  context.console.tell(fmt::format("saved a backup of {} as {}.", format_bytes(size), name));
  if (context.json) {
    context.console.write_line(JsonObject().bytes("file", name).number("file_bytes", size).str());
  }
}

ExitCode backup(const Arguments& arguments, Context& context) {
  const std::string& name = arguments["FILE"];
  if (name.empty()) throw UsageError("FILE is empty.");
  if (name == "-") {
    back_up_to_stdout(only_given_timeout(arguments), context);
  } else {
    back_up_to_file(name, only_given_timeout(arguments), context);
  }
  return ExitCode::kDone;
}

}  // namespace

CallOptions only_given_timeout(const Arguments& arguments) {
  const auto timeout = arguments.find("--timeout");
  if (!timeout) return {};
  return {.timeout = parse_duration("--timeout", *timeout)};
}

std::vector<Command> durability_commands() {
  return {
      {.name = "backup",
       .summary = "Save a consistent copy of all the data",
       .operands = {{"FILE", "The file to write, or - for stdout"}},
       .details = kBackupDetails,
       .example = "roost backup monday.roost",
       .run = backup},
      {.name = "checkpoint",
       .summary = "Write a checkpoint, and so shorten the server's log",
       .details = kCheckpointDetails,
       .example = "roost checkpoint",
       .run = checkpoint},
  };
}

}  // namespace roost::cli
