#include <fmt/core.h>

#include <array>

#include "client/cli/commands/commands.h"
#include "client/cli/loading.h"
#include "client/cli/results.h"
#include "client/cli/units.h"
#include "client/files/entry_reader.h"
#include "client/files/escape.h"

namespace roost::cli {
namespace {

constexpr std::array<std::string_view, 3> kPolicyNames = {"error", "first", "last"};
constexpr std::array kPolicies = {OnDuplicate::kError, OnDuplicate::kFirst, OnDuplicate::kLast};

constexpr std::string_view kImportDetails =
    R"(The file must be UTF-8. With the format `lines`, each line is a key with an empty value.
Without --value, the value is the other column of a two-column table, and otherwise the
whole row as a JSON object. Keys and values stay exactly as written.

A missing dictionary is created. In an existing one, the imported values win.
--engine perfect builds a read-only snapshot, and --replace publishes its next version.
A bad file changes nothing.)";

files::ReadOptions read_options(const Arguments& arguments) {
  files::ReadOptions options{.key = arguments.find("--key"),
                             .value = arguments.find("--value"),
                             .header = !arguments.has("--no-header")};
  if (const auto format = arguments.choice("--format", files::kFormatNames)) {
    options.format = static_cast<files::Format>(*format);
  }
  return options;
}

LoadOptions load_options(const Arguments& arguments) {
  return {
      .dictionary = chosen_options(arguments),
      .replace = arguments.has("--replace"),
      .on_duplicate = kPolicies.at(arguments.choice("--on-duplicate", kPolicyNames).value_or(0))};
}

std::string describe(const files::Reading& reading) {
  std::string text =
      fmt::format("Read {} as {}", format_count(reading.rows, "row"), to_string(reading.format));
  if (reading.key_column) {
    text += fmt::format(": the key is column {}, and the value is {}",
                        files::in_quotes(*reading.key_column),
                        reading.value_column ? "column " + files::in_quotes(*reading.value_column)
                                             : "the whole row as JSON");
  }
  if (reading.blank_rows > 0) {
    text += fmt::format(". Skipped {}", format_count(reading.blank_rows, "blank row"));
  }
  return text + '.';
}

std::string describe(const LoadResult& result, const LoadOptions& options) {
  const std::string keys = format_count(result.loaded, "key");
  const std::string name = files::in_quotes(result.summary.name);
  std::string text;
  if (result.summary.options.engine == Engine::kPerfect) {
    text = fmt::format("imported {} into {} snapshot {}.", keys,
                       result.created ? "the new" : "a new version of the", name);
  } else if (result.created) {
    text = fmt::format("imported {} into the new dictionary {}.", keys, name);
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

JsonObject import_json(const LoadResult& result, const files::Reading& reading) {
  return summary_json(result.summary)
      .boolean("created", result.created)
      .bytes("format", to_string(reading.format))
      .number("rows", reading.rows)
      .number("blank_rows", reading.blank_rows)
      .number("imported", result.loaded)
      .number("duplicates", result.duplicates);
}

void import_file(const Arguments& arguments, Context& context) {
  const files::ReadOptions how_to_read = read_options(arguments);
  const LoadOptions how_to_load = load_options(arguments);
  files::FileSource source(arguments["FILE"]);
  const auto reader = files::EntryReader::open(source, arguments["FILE"], how_to_read);
  Load load = context.client.load(arguments["NAME"], how_to_load, only_given_timeout(arguments));
  before_commit([&] {
    while (const std::optional<files::Entry> entry = reader->next()) {
      load.add(entry->key, entry->value, {.line = entry->line});
    }
  });

  // A producer that fails leaves an empty file, which must not wipe a dictionary.
  const files::Reading& reading = reader->reading();
  if (how_to_load.replace && reading.rows == 0 && !reading.key_column) {
    throw files::FileError(
        files::FileError::kWholeFile, "the file is empty",
        "To remove every key, replace them with a CSV file that has only a header.");
  }
  const LoadResult result = commit(load, how_to_load);

  tell_warnings(arguments, reading.warnings, context.console);
  context.console.tell(fmt::format("{}\n{}", describe(result, how_to_load), describe(reading)));
  if (context.json) context.console.write_line(import_json(result, reading).str());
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
  return {{.name = "import",
           .summary = "Load a CSV file, a TSV file or a list of keys",
           .operands = {kDictionaryOperand, {"FILE", "The file, or - for stdin"}},
           .flags = {{"--engine", "ENGINE", either(engine_names()) + " (default: cuckoo)"},
                     index_flag(),
                     {"--format", "FORMAT",
                      either(files::kFormatNames) + " (default: by the extension, or else lines)"},
                     {"--key", "COLUMN", "The keys' column, by name or by number (default: 1)"},
                     {"--value", "COLUMN", "The values' column, by name or by number"},
                     {"--no-header", "", "The first row is data"},
                     {"--on-duplicate", "POLICY",
                      either(kPolicyNames) + ": for a key with two values (default: error)"},
                     {"--replace", "", "Swap the whole contents, in one step"}},
           .details = kImportDetails,
           .example = "roost import cities cities.csv --key geonameid --value name",
           .writes = true,
           .run = import_command}};
}

}  // namespace roost::cli
