// Commands that make, rebuild, name and remove dictionaries.
#include <fmt/core.h>

#include "client/cli/commands/commands.h"
#include "client/cli/progress_line.h"
#include "client/cli/results.h"
#include "client/cli/units.h"
#include "client/files/escape.h"

namespace roost::cli {
namespace {

constexpr std::string_view kConvertDetails =
    R"(Reads and writes go on meanwhile, and expiries are kept. Give at least one flag. Another
engine keeps the hash family if it accepts that, and takes its own default maximum load.
A snapshot becomes writable, and loses its other versions.
To make a snapshot, use `roost freeze`.
Unless --timeout is given, this waits as long as the server needs. Ctrl-C abandons it.)";

// All but `perfect`, which has to be built from data.
std::span<const std::string_view> writable_engines() {
  static const std::vector<std::string_view> writable = [] {
    std::vector<std::string_view> names(engine_names().begin(), engine_names().end());
    std::erase(names, to_string(Engine::kPerfect));
    return names;
  }();
  return writable;
}

ExitCode create(const Arguments& arguments, Context& context) {
  const CreateOptions options{.dictionary = chosen_options(arguments),
                              .if_missing = arguments.has("--if-missing")};
  const std::string& name = arguments["NAME"];
  const bool created = context.client.create(name, options);
  if (context.json) {
    context.console.write_line(JsonObject().bytes("name", name).boolean("created", created).str());
  }
  return ExitCode::kDone;
}

std::string describe_conversion(const Summary& before, const Summary& after) {
  const DictionaryOptions& options = after.options;
  std::string text =
      fmt::format("{} now holds its {} on the engine {}", files::in_quotes(after.name),
                  format_count(after.count, "key"), to_string(options.engine.value_or(Engine{})));
  if (options.hash_family && options.max_load) {
    text += fmt::format(", with {} hashing and a maximum load of {}",
                        to_string(*options.hash_family), *options.max_load);
  }
  if (before.options.engine == Engine::kPerfect) {
    text += ".\nIt is no longer a snapshot: it takes writes, and its other versions are gone";
  }
  return text + '.';
}

ExitCode convert(const Arguments& arguments, Context& context) {
  const DictionaryOptions options = chosen_options(arguments);
  if (!options.engine && !options.hash_family && !options.max_load) {
    throw UsageError(fmt::format("--engine is missing. It takes {}.", either(writable_engines())));
  }
  const Summary before = context.client.summary(arguments["NAME"]);
  ProgressLine progress;
  const Summary summary = context.client.convert(arguments["NAME"], {options, progress.watcher()},
                                                 only_given_timeout(arguments));
  progress.erase();
  context.console.tell(describe_conversion(before, summary));
  if (context.json) context.console.write_line(summary_json(summary).str());
  return ExitCode::kDone;
}

ExitCode drop(const Arguments& arguments, Context& context) {
  const std::string& name = arguments["NAME"];
  context.client.drop(name);
  if (context.json) {
    context.console.write_line(JsonObject().bytes("name", name).boolean("dropped", true).str());
  }
  return ExitCode::kDone;
}

ExitCode rename(const Arguments& arguments, Context& context) {
  const std::string& name = arguments["NAME"];
  const std::string& new_name = arguments["NEW"];
  context.client.rename(name, new_name);
  if (context.json) {
    context.console.write_line(JsonObject().bytes("name", name).bytes("new_name", new_name).str());
  }
  return ExitCode::kDone;
}

}  // namespace

DictionaryOptions chosen_options(const Arguments& arguments) {
  DictionaryOptions options;
  if (arguments.choice("--engine", engine_names())) {
    options.engine = parse_engine(arguments["--engine"]);
  }
  if (arguments.choice("--hash", hash_family_names())) {
    options.hash_family = parse_hash_family(arguments["--hash"]);
  }
  if (const auto max_load = arguments.find("--max-load")) {
    options.max_load = parse_real("--max-load", *max_load);
  }
  if (arguments.choice("--index", snapshot_index_names())) {
    options.index = parse_snapshot_index(arguments["--index"]);
  }
  return options;
}

std::vector<Command> catalog_commands() {
  return {
      {.name = "create",
       .summary = "Make an empty dictionary",
       .operands = {{"NAME",
                     "Up to 128 letters, digits and _.:- that start with a letter or digit"}},
       .flags = {{"--engine", "ENGINE", either(writable_engines()) + " (default: cuckoo)",
                  writable_engines()},
                 {"--hash", "FAMILY",
                  fmt::format("{} (default: tabulation)", either(hash_family_names())),
                  hash_family_names()},
                 {"--max-load", "X", "The load factor at which it grows (default: the engine's)"},
                 {"--if-missing", "", "If the name is in use, change nothing and succeed"}},
       .details = "Only a treap keeps its keys in order. It takes no --hash or --max-load.\n"
                  "To make a snapshot, use `roost freeze` or `roost import --engine perfect`.",
       .example = "roost create cities --engine linear --max-load 0.7",
       .writes = true,
       .run = create},
      {.name = "convert",
       .summary = "Move a dictionary to another engine while it is in use",
       .operands = {kDictionaryOperand},
       .flags = {{"--engine", "ENGINE", either(writable_engines()), writable_engines()},
                 {"--hash", "FAMILY", either(hash_family_names()), hash_family_names()},
                 {"--max-load", "X", "The load factor at which it grows"}},
       .details = kConvertDetails,
       .example = "roost convert cities --engine treap",
       .writes = true,
       .run = convert},
      {.name = "drop",
       .summary = "Remove a dictionary and all that it holds",
       .operands = {kAnyNameOperand},
       .example = "roost drop cities",
       .writes = true,
       .run = drop},
      {.name = "rename",
       .summary = "Give a dictionary another name",
       .operands = {kAnyNameOperand, {"NEW", "A name that is not in use"}},
       .example = "roost rename cities towns",
       .writes = true,
       .run = rename},
  };
}

}  // namespace roost::cli
