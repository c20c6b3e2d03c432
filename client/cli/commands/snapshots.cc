// Commands that publish the versions of a snapshot, and choose among them.
#include <fmt/core.h>

#include "client/cli/commands/commands.h"
#include "client/cli/json_object.h"
#include "client/cli/progress_line.h"
#include "client/cli/table.h"
#include "client/cli/units.h"
#include "client/files/escape.h"

namespace roost::cli {
namespace {

constexpr Operand kSnapshotOperand{
    .name = "NAME", .help = "The snapshot", .names = Operand::Names::kSnapshot};

constexpr std::string_view kFreezeDetails =
    R"(The copy is of one instant, and writers go on meanwhile. Expiry is not carried over.
An existing snapshot gets a new version: its readers see the old one or the new one.
Unless --timeout is given, this waits as long as the server needs. Ctrl-C abandons it.)";

constexpr std::string_view kRollbackDetails =
    R"(Without VERSION, this goes back to the version that was serving when the present one was
published or, if that is no longer kept, to the newest older one.)";

JsonObject version_json(std::string_view name, const Version& version) {
  return JsonObject()
      .bytes("name", name)
      .number("version", version.number)
      .bytes("index", to_string(version.index))
      .number("count", version.count)
      .number("file_bytes", version.file_bytes)
      .number("created_at_ms", version.created_at.time_since_epoch().count())
      .boolean("serving", version.serving)
      .boolean("damaged", version.damaged);
}

std::string state_of(const Version& version, const Palette& palette) {
  if (version.damaged)
    return palette.paint(Tone::kBad, version.serving ? "serving, damaged" : "damaged");
  return palette.paint(Tone::kGood, version.serving ? "serving" : "");
}

void tell_serving(Console& console, std::string_view name, const Version& version) {
  console.tell(fmt::format("{} now serves version {}: {} in {}, with the {} index.",
                           files::in_quotes(name), version.number,
                           format_count(version.count, "key"), format_bytes(version.file_bytes),
                           to_string(version.index)));
}

ExitCode freeze(const Arguments& arguments, Context& context) {
  const std::string& name = arguments["NAME"];
  ProgressLine progress;
  const FreezeOptions options{.index = chosen_options(arguments).index,
                              .replace = arguments.has("--replace"),
                              .watcher = progress.watcher()};
  const FreezeResult result =
      context.client.freeze(arguments["SOURCE"], name, options, only_given_timeout(arguments));
  progress.erase();
  tell_serving(context.console, name, result.version);
  if (context.json) {
    context.console.write_line(
        version_json(name, result.version).boolean("created", result.created).str());
  }
  return ExitCode::kDone;
}

ExitCode versions(const Arguments& arguments, Context& context) {
  using enum Table::Align;
  const std::string& name = arguments["NAME"];
  Table table({kLeft, kLeft, kRight, kRight, kLeft, kLeft});
  table.add_heading({"VERSION", "INDEX", "COUNT", "SIZE", "CREATED", "STATE"},
                    context.console.palette());
  for (const Version& version : context.client.versions(name)) {
    if (context.json) context.console.write_line(version_json(name, version).str());
    table.add({std::to_string(version.number), std::string(to_string(version.index)),
               format_count(version.count), format_bytes(version.file_bytes),
               format_time(version.created_at), state_of(version, context.console.palette())});
  }
  if (!context.json) context.console.write(table.str());
  return ExitCode::kDone;
}

ExitCode rollback(const Arguments& arguments, Context& context) {
  const std::string& name = arguments["NAME"];
  std::optional<std::uint64_t> number;
  if (arguments.has("VERSION")) number = parse_unsigned("VERSION", arguments["VERSION"]);
  const Version version = context.client.rollback(name, number);
  tell_serving(context.console, name, version);
  if (context.json) context.console.write_line(version_json(name, version).str());
  return ExitCode::kDone;
}

}  // namespace

Flag index_flag() {
  return {"--index", "INDEX",
          either(snapshot_index_names()) + " (default: the snapshot's own, or else compact)",
          snapshot_index_names()};
}

std::vector<Command> snapshot_commands() {
  return {
      {.name = "freeze",
       .summary = "Publish a read-only snapshot of a dictionary",
       .operands = {{.name = "SOURCE",
                     .help = "The dictionary to copy",
                     .names = Operand::Names::kDictionary},
                    kSnapshotOperand},
       .flags = {index_flag(),
                 {"--replace", "", "If NAME is a writable dictionary, drop it for the snapshot"}},
       .details = kFreezeDetails,
       .example = "roost freeze draft-prices prices",
       .writes = true,
       .run = freeze},
      {.name = "versions",
       .summary = "List the versions of a snapshot, newest first",
       .operands = {kSnapshotOperand},
       .details = "The newest 5 are kept, but a publish never drops the one that was serving.",
       .example = "roost versions prices",
       .run = versions},
      {.name = "rollback",
       .summary = "Serve another version of a snapshot",
       .operands = {kSnapshotOperand,
                    {"VERSION", "Any that is kept, older or newer", Operand::Count::kOptional}},
       .details = kRollbackDetails,
       .example = "roost rollback prices",
       .writes = true,
       .run = rollback},
  };
}

}  // namespace roost::cli
