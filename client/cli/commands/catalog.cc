// Commands that make, name and remove dictionaries.
#include <fmt/core.h>

#include "client/cli/commands/commands.h"
#include "client/cli/json_object.h"
#include "client/cli/units.h"

namespace roost::cli {
namespace {

ExitCode create(const Arguments& arguments, Context& context) {
  CreateOptions options{.dictionary = {.engine = chosen_engine(arguments)},
                        .if_missing = arguments.has("--if-missing")};
  if (arguments.choice("--hash", hash_family_names())) {
    options.dictionary.hash_family = parse_hash_family(arguments["--hash"]);
  }
  if (const auto max_load = arguments.find("--max-load")) {
    options.dictionary.max_load = parse_real("--max-load", *max_load);
  }

  const std::string& name = arguments["NAME"];
  const bool created = context.client.create(name, options);
  if (context.json) {
    context.console.write_line(JsonObject().bytes("name", name).boolean("created", created).str());
  }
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

Flag engine_flag() {
  return {"--engine", "ENGINE", fmt::format("{} (default: cuckoo)", either(engine_names()))};
}

std::optional<Engine> chosen_engine(const Arguments& arguments) {
  if (!arguments.choice("--engine", engine_names())) return std::nullopt;
  return parse_engine(arguments["--engine"]);
}

std::vector<Command> catalog_commands() {
  return {
      {.name = "create",
       .summary = "Make an empty dictionary",
       .operands = {{"NAME",
                     "Up to 128 letters, digits and _.:- that start with a letter or digit"}},
       .flags = {engine_flag(),
                 {"--hash", "FAMILY",
                  fmt::format("{} (default: tabulation)", either(hash_family_names()))},
                 {"--max-load", "X", "The load factor at which it grows (default: the engine's)"},
                 {"--if-missing", "", "If the name is in use, change nothing and succeed"}},
       .example = "roost create cities --engine linear --max-load 0.7",
       .writes = true,
       .run = create},
      {.name = "drop",
       .summary = "Remove a dictionary and all that it holds",
       .operands = {kDictionaryOperand},
       .example = "roost drop cities",
       .writes = true,
       .run = drop},
      {.name = "rename",
       .summary = "Give a dictionary another name",
       .operands = {kDictionaryOperand, {"NEW", "A name that is not in use"}},
       .example = "roost rename cities towns",
       .writes = true,
       .run = rename},
  };
}

}  // namespace roost::cli
