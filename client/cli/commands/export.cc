#include <fmt/core.h>
#include <unistd.h>

#include <functional>

#include "client/cli/commands/commands.h"
#include "client/cli/json_object.h"
#include "client/cli/staged_file.h"
#include "client/cli/units.h"
#include "client/files/entry_writer.h"

namespace roost::cli {
namespace {

using files::OutputFormat;

constexpr std::string_view kExportDetails =
    R"(JSON Lines keeps every byte and each key's expiry. CSV and TSV have the columns key and
value, and put an apostrophe before each cell that a spreadsheet would run as a formula.

FILE is replaced only by a complete export. Keys that are written meanwhile may or may not
be in it: for the contents of one instant, export a snapshot made by `roost freeze`.)";

files::WriteOptions write_options(const Arguments& arguments, std::string_view file) {
  const auto format = arguments.choice("--format", files::kOutputFormatNames);
  return {.format = format ? static_cast<OutputFormat>(*format) : files::output_format_of(file),
          .exact = arguments.has("--exact"),
          .escape_controls = file == "-" && ::isatty(STDOUT_FILENO) != 0};
}

// Hands `write` the text of one page at a time, and nothing if the first is refused. Stops early if
// `write` returns false.
files::Writing write_pages(Client& client, std::string_view name, const files::WriteOptions& how,
                           const std::function<bool(std::string_view)>& write) {
  files::EntryWriter writer(how);
  ScanOptions options{.page_size = kPageSize};
  for (std::string text = writer.header();; text.clear()) {
    const Page<Entry> page = client.scan(name, options);
    for (const Entry& entry : page.items) {
      std::optional<std::int64_t> expires_at_ms;
      if (entry.expires_at) expires_at_ms = entry.expires_at->time_since_epoch().count();
      writer.append(text, entry.key, entry.value, expires_at_ms);
    }
    if (!write(text) || page.next_page_token.empty()) return writer.writing();
    options.page_token = page.next_page_token;
  }
}

void tell_differences(Console& console, const files::Writing& writing) {
  if (writing.protected_cells > 0) {
    console.tell(
        fmt::format("put an apostrophe before {} that a spreadsheet would run as a "
                    "formula.\nPass --exact to leave them as they are.",
                    format_count(writing.protected_cells, "cell")));
  }
  if (writing.dropped_expiries > 0) {
    console.tell(fmt::format("warning: left out the expiry of {}. --format jsonl keeps it.",
                             format_count(writing.dropped_expiries, "key")));
  }
  if (writing.unreadable_entries > 0) {
    console.tell(
        fmt::format("warning: wrote {} with a blank key or with bytes that are not text, "
                    "which import cannot read back.\n--format jsonl encodes any bytes.",
                    format_count(writing.unreadable_entries, "row")));
  }
}

void export_to_stdout(const std::string& name, const files::WriteOptions& how, Context& context) {
  if (context.json && how.format != OutputFormat::kJsonLines) {
    throw UsageError("stdout holds the table, so --json needs a FILE.");
  }
  Console& console = context.console;
  const files::Writing writing = write_pages(context.client, name, how, [&](std::string_view text) {
    console.write(text);
    console.flush();
    return !console.output_closed();
  });
  if (!console.output_closed()) tell_differences(console, writing);
}

void export_to_file(const std::string& name, const std::string& path,
                    const files::WriteOptions& how, Context& context) {
  StagedFile file(path, StagedFile::Access::kOrdinary);
  const files::Writing writing = write_pages(context.client, name, how, [&](std::string_view text) {
    file.write(text);
    return true;
  });
  file.publish();
  context.console.tell(fmt::format("exported {} to {} as {}.", format_count(writing.entries, "key"),
                                   path, to_string(how.format)));
  tell_differences(context.console, writing);
  if (!context.json) return;
  context.console.write_line(JsonObject()
                                 .bytes("name", name)
                                 .bytes("file", path)
                                 .bytes("format", to_string(how.format))
                                 .number("exported", writing.entries)
                                 .number("protected_cells", writing.protected_cells)
                                 .str());
}

ExitCode export_command(const Arguments& arguments, Context& context) {
  const std::string path = arguments.find("FILE").value_or("-");
  if (path.empty()) throw UsageError("FILE is empty.");
  const files::WriteOptions how = write_options(arguments, path);
  if (path == "-") {
    export_to_stdout(arguments["NAME"], how, context);
  } else {
    export_to_file(arguments["NAME"], path, how, context);
  }
  return ExitCode::kDone;
}

}  // namespace

std::vector<Command> export_commands() {
  return {{.name = "export",
           .summary = "Write all entries as JSON Lines, CSV or TSV",
           .operands = {kDictionaryOperand,
                        {"FILE", "The file to write. Without it, or with -, stdout",
                         Operand::Count::kOptional}},
           .flags = {{"--format", "FORMAT",
                      either(files::kOutputFormatNames) +
                          " (default: by the extension, or else jsonl)"},
                     {"--exact", "", "Leave cells alone that a spreadsheet would run as formulas"}},
           .details = kExportDetails,
           .example = "roost export cities cities.csv",
           .run = export_command}};
}

}  // namespace roost::cli
