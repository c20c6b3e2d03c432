#include <fmt/core.h>
#include <unistd.h>

#include <functional>

#include "client/cli/commands/commands.h"
#include "client/cli/json_object.h"
#include "client/cli/progress_line.h"
#include "client/cli/staged_file.h"
#include "client/cli/units.h"
#include "client/files/entry_writer.h"
#include "client/files/gzip.h"

namespace roost::cli {
namespace {

using files::OutputFormat;

constexpr std::string_view kExportDetails =
    R"(JSON Lines keeps every byte and each key's expiry. CSV and TSV have the columns key and
value, and put an apostrophe before each cell that a spreadsheet would run as a formula.

FILE is replaced only by a complete export. Keys that are written meanwhile may or may not
be in it: for the contents of one instant, export a snapshot made by `roost freeze`.)";

constexpr std::string_view kForestExportDetails =
    R"(Each row has an element, and its set's representative, name and size. JSON Lines keeps
every byte. CSV and TSV put an apostrophe before each cell that a spreadsheet would run as a
formula. `roost uf import` makes the same sets again, without names: from a table, only if
it was written with --exact.

FILE is replaced only by a complete export. If sets change meanwhile, rows may disagree.)";

files::WriteOptions write_options(const Arguments& arguments, std::string_view file) {
  const auto format = arguments.choice("--format", files::kOutputFormatNames);
  if (!format && files::is_named_binary(file)) {
    throw UsageError(
        "export cannot write that kind of file. End FILE in .jsonl, .csv or .tsv, and add .gz to "
        "pack it.");
  }
  return {.format = format ? static_cast<OutputFormat>(*format) : files::output_format_of(file),
          .exact = arguments.has("--exact"),
          .escape_controls = file == "-" && ::isatty(STDOUT_FILENO) != 0};
}

// Each appends the page at `token` to `text`, and returns the next token.
std::string append_entries(Client& client, std::string_view name, const std::string& token,
                           files::EntryWriter& writer, std::string& text) {
  const Page<Entry> page = client.scan(name, {.page_size = kPageSize, .page_token = token});
  for (const Entry& entry : page.items) {
    std::optional<std::int64_t> expires_at_ms;
    if (entry.expires_at) expires_at_ms = entry.expires_at->time_since_epoch().count();
    writer.append(text, entry.key, entry.value, expires_at_ms);
  }
  return page.next_page_token;
}

std::string append_members(Client& client, std::string_view name, const std::string& token,
                           files::EntryWriter& writer, std::string& text) {
  const Page<Member> page = client.all_members(name, {.page_size = kPageSize, .page_token = token});
  for (const auto& [element, set] : page.items) {
    writer.append_member(text, element, set.representative, set.name, set.size);
  }
  return page.next_page_token;
}

// What differs between the export of a dictionary and that of a forest.
struct Listing {
  std::string_view noun;
  decltype(&files::EntryWriter::header) header;
  decltype(&append_entries) append_page;
};

constexpr Listing kEntryListing{"key", &files::EntryWriter::header, append_entries};
constexpr Listing kMemberListing{"element", &files::EntryWriter::member_header, append_members};

// Hands `write` the text of one page at a time, and nothing if the first is refused. Stops early if
// `write` returns false.
files::Writing write_pages(const Listing& listing, Client& client, std::string_view name,
                           const files::WriteOptions& how, bool shows_progress,
                           const std::function<bool(std::string_view)>& write) {
  files::EntryWriter writer(how);
  ProgressLine progress;
  std::string token;
  for (std::string text = (writer.*listing.header)();; text.clear()) {
    token = listing.append_page(client, name, token, writer, text);
    if (!write(text) || token.empty()) return writer.writing();
    if (shows_progress && progress.due()) {
      progress.show("exporting: " + format_count(writer.writing().entries, listing.noun));
    }
  }
}

void tell_differences(const Listing& listing, Console& console, const files::Writing& writing) {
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
        fmt::format("warning: wrote {} with a blank {} or with bytes that are not text, "
                    "which import cannot read back.\n--format jsonl encodes any bytes.",
                    format_count(writing.unreadable_entries, "row"), listing.noun));
  }
}

void export_to_stdout(const Listing& listing, const std::string& name,
                      const files::WriteOptions& how, Context& context) {
  if (context.json && how.format != OutputFormat::kJsonLines) {
    throw UsageError("stdout holds the table, so --json needs a FILE.");
  }
  Console& console = context.console;
  // A terminal, or a program at the end of a pipe, may be writing where the progress would be.
  const bool is_saved = ::lseek(STDOUT_FILENO, 0, SEEK_CUR) >= 0 && !how.escape_controls;
  const files::Writing writing =
      write_pages(listing, context.client, name, how, is_saved, [&](std::string_view text) {
        console.write(text);
        console.flush();
        return !console.output_closed();
      });
  if (!console.output_closed()) tell_differences(listing, console, writing);
}

void export_to_file(const Listing& listing, const std::string& name, const std::string& path,
                    const files::WriteOptions& how, Context& context) {
  StagedFile file(path, StagedFile::Access::kOrdinary);
  std::optional<files::GzipPacker> gzip;
  if (files::is_named_gzip(path)) gzip.emplace();
  const files::Writing writing =
      write_pages(listing, context.client, name, how, true, [&](std::string_view text) {
        file.write(gzip ? gzip->pack(text) : text);
        return true;
      });
  if (gzip) file.write(gzip->finish());
  file.publish();
  context.console.tell(fmt::format("exported {} to {} as {}.",
                                   format_count(writing.entries, listing.noun), path,
                                   to_string(how.format)));
  tell_differences(listing, context.console, writing);
  if (!context.json) return;
  context.console.write_line(JsonObject()
                                 .bytes("name", name)
                                 .bytes("file", path)
                                 .bytes("format", to_string(how.format))
                                 .number("exported", writing.entries)
                                 .number("protected_cells", writing.protected_cells)
                                 .str());
}

template <const Listing& listing>
ExitCode export_command(const Arguments& arguments, Context& context) {
  const std::string path = arguments.find("FILE").value_or("-");
  if (path.empty()) throw UsageError("FILE is empty.");
  const files::WriteOptions how = write_options(arguments, path);
  if (path == "-") {
    export_to_stdout(listing, arguments["NAME"], how, context);
  } else {
    export_to_file(listing, arguments["NAME"], path, how, context);
  }
  return ExitCode::kDone;
}

constexpr Operand kExportFileOperand{
    "FILE", "The file, packed if it ends in .gz. By default, stdout", Operand::Count::kOptional};

std::vector<Flag> export_flags() {
  return {{"--format", "FORMAT",
           either(files::kOutputFormatNames) + " (default: by the extension, or else jsonl)",
           files::kOutputFormatNames},
          {"--exact", "", "Leave cells alone that a spreadsheet would run as formulas"}};
}

}  // namespace

std::vector<Command> export_commands() {
  return {{.name = "export",
           .summary = "Write all entries as JSON Lines, CSV or TSV",
           .operands = {kDictionaryOperand, kExportFileOperand},
           .flags = export_flags(),
           .details = kExportDetails,
           .example = "roost export cities cities.csv",
           .run = export_command<kEntryListing>}};
}

std::vector<Command> forest_export_commands() {
  return {{.name = "uf export",
           .summary = "Write each element with its set, as JSON Lines, CSV or TSV",
           .operands = {kForestOperand, kExportFileOperand},
           .flags = export_flags(),
           .details = kForestExportDetails,
           .example = "roost uf export customers customers.csv",
           .run = export_command<kMemberListing>}};
}

}  // namespace roost::cli
