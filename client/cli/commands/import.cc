#include <fmt/core.h>

#include <array>
#include <chrono>

#include "client/cli/commands/commands.h"
#include "client/cli/loading.h"
#include "client/cli/units.h"
#include "client/files/entry_reader.h"
#include "client/files/escape.h"

namespace roost::cli {
namespace {

constexpr std::array<std::string_view, 3> kPolicyNames = {"error", "first", "last"};
constexpr std::array kPolicies = {OnDuplicate::kError, OnDuplicate::kFirst, OnDuplicate::kLast};

constexpr std::string_view kImportDetails =
    R"(The extension decides the format. Any other file is `jsonl` if it starts with a JSON object,
and otherwise `lines`: each line is a key with an empty value. What `roost export` writes
needs no flags. Without --value, the value is the other column of a two-column table, and
otherwise the whole row as a JSON object of strings. Keys and values stay exactly as written.

A missing dictionary is created. In an existing one, the imported values win.
--engine perfect builds a read-only snapshot, and --replace publishes its next version.
A bad file changes nothing.)";

// Of the rows that carry an expiry.
struct Expiries {
  std::uint64_t passed = 0;
  std::uint64_t pending = 0;
};

files::ReadOptions read_options(const Arguments& arguments) {
  return {.key = arguments.find("--key"),
          .value = arguments.find("--value"),
          .header = !arguments.has("--no-header")};
}

LoadOptions load_options(const Arguments& arguments) {
  return {
      .dictionary = chosen_options(arguments),
      .replace = arguments.has("--replace"),
      .on_duplicate = kPolicies.at(arguments.choice("--on-duplicate", kPolicyNames).value_or(0))};
}

std::string describe(const files::Reading& reading, const Upload& upload) {
  std::string text = fmt::format("Read {} as {}", format_count(reading.rows, "row"),
                                 upload.form(reading.separator));
  if (reading.key_column) {
    text += fmt::format(": the key is column {}, and the value is {}",
                        files::in_quotes(*reading.key_column),
                        reading.value_column ? "column " + files::in_quotes(*reading.value_column)
                                             : "the whole row as JSON");
  }
  if (reading.blank_rows > 0) {
    text += fmt::format(". Skipped {}", format_count(reading.blank_rows, "blank row"));
  }
  return text + '.' + upload.skipped_title();
}

std::string describe(const LoadResult& result, const LoadOptions& options,
                     std::optional<Engine> replaced) {
  const std::string keys = format_count(result.loaded, "key");
  const std::string name = files::in_quotes(result.summary.name);
  const bool is_snapshot = result.summary.options.engine == Engine::kPerfect;
  const bool was_snapshot = replaced == Engine::kPerfect;
  const std::string_view kind = is_snapshot ? "snapshot" : "dictionary";
  std::string text;
  if (result.created) {
    text = fmt::format("imported {} into the new {} {}.", keys, kind, name);
  } else if (is_snapshot && was_snapshot) {
    text = fmt::format("imported {} into a new version of the snapshot {}.", keys, name);
  } else if (is_snapshot || was_snapshot) {
    text = fmt::format("imported {} into the {} {}, in place of {}.", keys, kind, name,
                       was_snapshot ? "a snapshot and all its versions" : "a writable dictionary");
  } else if (options.replace) {
    text = fmt::format("imported {} into {}, in place of what it held.", keys, name);
  } else {
    text = fmt::format("imported {} into {}, which now holds {}.", keys, name,
                       format_count(result.summary.count));
  }
  if (result.duplicates > 0) {
    text += fmt::format(" {} repeated a key", format_count(result.duplicates, "row"));
    if (options.on_duplicate == OnDuplicate::kFirst) text += ", and the first value was kept";
    if (options.on_duplicate == OnDuplicate::kLast) text += ", and the last value was kept";
    text += '.';
  }
  return text;
}

void tell_expiries(const Expiries& expiries, const LoadResult& result, Console& console) {
  if (expiries.passed > 0) {
    console.tell(fmt::format("warning: the expiry of {} had passed, and such keys are absent.",
                             format_count(expiries.passed, "row")));
  }
  if (expiries.pending > 0 && result.summary.options.engine == Engine::kPerfect) {
    console.tell(fmt::format("warning: left out the expiry of {}, since a snapshot has none.",
                             format_count(expiries.pending, "row")));
  }
}

JsonObject import_json(const Upload& upload, const LoadResult& result,
                       const files::Reading& reading) {
  JsonObject json = upload.json(result, reading.separator);
  if (reading.key_column) json.bytes("key_column", *reading.key_column);
  if (reading.value_column) json.bytes("value_column", *reading.value_column);
  return json.number("rows", reading.rows)
      .number("blank_rows", reading.blank_rows)
      .number("imported", result.loaded)
      .number("duplicates", result.duplicates);
}

void import_file(const Arguments& arguments, Context& context) {
  const LoadOptions how_to_load = load_options(arguments);
  Upload upload(arguments, context);
  const auto reader = files::EntryReader::open(upload.file(), read_options(arguments));
  const auto start = std::chrono::floor<Time::duration>(std::chrono::system_clock::now());
  Expiries expiries;
  upload.send(how_to_load, [&](Load& load) {
    const std::optional<files::Entry> entry = reader->next();
    if (!entry) return false;
    LoadEntryOptions options{.line = entry->line};
    if (entry->expires_at_ms) {
      options.expires_at = Time(std::chrono::milliseconds(*entry->expires_at_ms));
      ++(*options.expires_at <= start ? expiries.passed : expiries.pending);
    }
    load.add(entry->key, entry->value, options);
    return true;
  });
  const files::Reading& reading = reader->reading();
  const LoadResult result = upload.commit(reading.is_empty);

  upload.warn(reading.warnings);
  tell_expiries(expiries, result, context.console);
  context.console.tell(describe(result, how_to_load, upload.replaced_engine()) + '\n' +
                       describe(reading, upload));
  if (context.json) context.console.write_line(import_json(upload, result, reading).str());
}

ExitCode import_command(const Arguments& arguments, Context& context) {
  try {
    import_file(arguments, context);
    return ExitCode::kDone;
  } catch (const files::FileError& error) {
    throw bad_file(arguments, error);
  } catch (const Error& error) {
    if (error.reason() != Reason::kDuplicateKey) throw;
    // The server's message starts with the line.
    throw Failure(ExitCode::kBadInput,
                  fmt::format("{} {}. Nothing was imported.\nChoose a unique column with --key, or "
                              "pass --on-duplicate first|last.",
                              place(arguments), error.what()));
  }
}

}  // namespace

std::vector<Command> import_commands() {
  return {
      {.name = "import",
       .summary = "Load a CSV, TSV or JSON file, or a list of keys",
       .operands = {kDictionaryOperand, kImportFileOperand},
       .flags = with_file_flags(
           {{"--key", "COLUMN", "The keys' column, by name or by number (default: 1)"},
            {"--value", "COLUMN", "The values' column, by name or by number"},
            {"--no-header", "", "The first row is data"},
            {"--on-duplicate", "POLICY",
             either(kPolicyNames) + ": for a key with two values (default: error)", kPolicyNames},
            {"--engine", "ENGINE", either(engine_names()) + " (default: cuckoo)", engine_names()},
            index_flag()}),
       .details = kImportDetails,
       .example = "roost import cities cities.csv --key geonameid --value name",
       .writes = true,
       .run = import_command}};
}

}  // namespace roost::cli
