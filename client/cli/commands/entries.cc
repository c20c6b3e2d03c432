// Commands that read and write the entries of one dictionary.
#include <fmt/core.h>

#include "client/cli/commands/commands.h"
#include "client/cli/results.h"
#include "client/cli/units.h"
#include "client/files/escape.h"
#include "client/files/limits.h"

namespace roost::cli {
namespace {

constexpr std::string_view kAbsent = "is absent";
constexpr std::string_view kOtherValue = "holds another value";
constexpr Operand kKeysOperand{"KEY", "One or more keys", Operand::Count::kOneOrMore};

// Says why the answer is no, unless the JSON does.
ExitCode no(Context& context, std::string_view key, std::string_view why) {
  if (!context.json) context.console.tell(fmt::format("key {} {}.", files::in_quotes(key), why));
  return ExitCode::kNo;
}

Error to_error(const Refusal& refusal) {
  return {ErrorKind::kRefused, refusal.reason, std::string(refusal.message)};
}

Condition put_condition(const Arguments& arguments) {
  arguments.allow_one_of({"--if-absent", "--if-present", "--if-value"});
  if (arguments.has("--if-absent")) return Condition::absent();
  if (arguments.has("--if-present")) return Condition::present();
  if (arguments.has("--if-value")) return Condition::equals(arguments["--if-value"]);
  return {};
}

std::string put_value(const Arguments& arguments, Console& console) {
  if (arguments.has("VALUE")) return arguments["VALUE"];
  std::string value = console.read_input("the value", files::kMaxValueBytes);
  if (value.size() > files::kMaxValueBytes) {
    throw Failure(
        ExitCode::kRefused,
        "the value on stdin is longer than the limit of 3 MiB.\nSplit it over several keys.");
  }
  return value;
}

ExitCode put(const Arguments& arguments, Context& context) {
  PutOptions options{.condition = put_condition(arguments)};
  if (const auto ttl = arguments.find("--ttl")) {
    options.expiry = Expiry::after(parse_duration("--ttl", *ttl));
  }
  const std::string& key = arguments["KEY"];
  const WriteResult result =
      context.client.put(arguments["NAME"], key, put_value(arguments, context.console), options);

  if (context.json) context.console.write_line(write_json(key, result).str());
  if (result.applied) return ExitCode::kDone;
  if (!result.found) return no(context, key, kAbsent);
  return no(context, key, arguments.has("--if-absent") ? "is already present" : kOtherValue);
}

// A terminal would obey the controls among the exact bytes.
void write_raw(Console& console, std::string_view value) {
  if (!console.is_terminal()) {
    console.write(value);
    return;
  }
  const std::string shown = files::printable(value);
  console.write(shown);
  if (!shown.empty() && !shown.ends_with('\n')) console.write("\n");
  if (shown != value)
    console.tell("some bytes are shown as escapes. A pipe or a file gets them exactly.");
}

ExitCode get(const Arguments& arguments, Context& context) {
  arguments.allow_one_of({"--raw", "--json"});
  const std::span<const std::string> keys = arguments.all("KEY");
  Batch batch(arguments["NAME"]);
  for (const std::string& key : keys) batch.get(key);
  const Outcomes outcomes = context.client.run(batch);

  ExitCode code = ExitCode::kDone;
  for (std::size_t i = 0; i < keys.size(); ++i) {
    const Outcome outcome = outcomes[i];
    if (outcome.refusal) throw to_error(*outcome.refusal);
    if (!outcome.found) code = no(context, keys[i], kAbsent);
    if (context.json) {
      context.console.write_line(get_json(keys[i], outcome).str());
    } else if (arguments.has("--raw")) {
      write_raw(context.console, outcome.value);
    } else if (outcome.found) {
      std::string line;
      files::append_escaped(line, outcome.value);
      context.console.write_line(line);
    }
  }
  return code;
}

ExitCode del(const Arguments& arguments, Context& context) {
  const std::span<const std::string> keys = arguments.all("KEY");
  EraseOptions options;
  if (arguments.has("--if-value")) options.if_value = arguments["--if-value"];
  Batch batch(arguments["NAME"]);
  for (const std::string& key : keys) batch.erase(key, options);
  const Outcomes outcomes = context.client.run(batch);

  // The keys after a refused one were removed all the same, so they are reported first.
  std::optional<Refusal> refusal;
  ExitCode code = ExitCode::kDone;
  for (std::size_t i = 0; i < keys.size(); ++i) {
    const Outcome outcome = outcomes[i];
    if (outcome.refusal) {
      refusal = outcome.refusal;
      continue;
    }
    if (context.json) {
      context.console.write_line(write_json(keys[i], {outcome.applied, outcome.found}).str());
    }
    if (!outcome.applied) code = no(context, keys[i], outcome.found ? kOtherValue : kAbsent);
  }
  if (refusal) throw to_error(*refusal);
  return code;
}

ExitCode incr(const Arguments& arguments, Context& context) {
  const std::string& key = arguments["KEY"];
  const std::int64_t delta = parse_integer("N", arguments.find("N").value_or("1"));
  const std::int64_t number = context.client.increment(arguments["NAME"], key, delta);
  context.console.write_line(context.json ? increment_json(key, number).str()
                                          : std::to_string(number));
  return ExitCode::kDone;
}

ExitCode expire(const Arguments& arguments, Context& context) {
  const std::string& key = arguments["KEY"];
  const std::string& when = arguments["WHEN"];
  const Expiry expiry =
      when == "never" ? Expiry::never() : Expiry::after(parse_duration("WHEN", when));
  const bool found = context.client.expire(arguments["NAME"], key, expiry);
  if (context.json) context.console.write_line(write_json(key, {found, found}).str());
  return found ? ExitCode::kDone : no(context, key, kAbsent);
}

ExitCode ttl(const Arguments& arguments, Context& context) {
  const std::string& key = arguments["KEY"];
  const std::optional<Value> value = context.client.get(arguments["NAME"], key);
  if (context.json) {
    JsonObject json;
    json.bytes("key", key).boolean("found", value.has_value());
    if (value && value->ttl && value->expires_at) {
      json.number("ttl_ms", value->ttl->count());
      json.number("expires_at_ms", value->expires_at->time_since_epoch().count());
    }
    context.console.write_line(json.str());
  } else if (value) {
    context.console.write_line(value->ttl ? format_duration(*value->ttl) : "never");
  }
  return value ? ExitCode::kDone : no(context, key, kAbsent);
}

ExitCode scan(const Arguments& arguments, Context& context) {
  ScanOptions options{.prefix = arguments.find("--prefix").value_or(""),
                      .keys_only = arguments.has("--keys-only"),
                      .page_size = kPageSize};
  do {
    const Page<Entry> page = context.client.scan(arguments["NAME"], options);
    for (const Entry& entry : page.items) {
      context.console.write_line(entry_line(entry, options.keys_only, context.json));
    }
    context.console.flush();
    options.page_token = page.next_page_token;
  } while (!options.page_token.empty() && !context.console.output_closed());
  return ExitCode::kDone;
}

}  // namespace

Flag prefix_flag() { return {"--prefix", "P", "Only keys that start with P"}; }
Flag keys_only_flag() { return {"--keys-only", "", "Leave the values out"}; }

std::vector<Command> entry_commands() {
  using enum Operand::Count;
  return {
      {.name = "put",
       .summary = "Store a value",
       .operands = {kDictionaryOperand,
                    kKeyOperand,
                    {"VALUE", "Without it, the exact bytes of stdin", kOptional}},
       .flags = {{"--ttl", "DURATION",
                  "Expire after this long. Without it, the key stays for good"},
                 {"--if-absent", "", "Only if the key is absent"},
                 {"--if-present", "", "Only if the key is present"},
                 {"--if-value", "V", "Only if the key holds V"}},
       .example = "roost put locks report worker-7 --ttl 30s --if-absent",
       .writes = true,
       .run = put},
      {.name = "get",
       .summary = "Print values",
       .operands = {kDictionaryOperand, kKeysOperand},
       .flags = {{"--raw", "", "Give a pipe or a file the exact bytes, with no newline"}},
       .details = "An absent key prints nothing, and makes the exit code 1.",
       .example = "roost get cities 2657896",
       .run = get},
      {.name = "del",
       .summary = "Remove keys",
       .operands = {kDictionaryOperand, kKeysOperand},
       .flags = {{"--if-value", "V", "Only if the key holds V"}},
       .details = "Each key is removed on its own. The exit code is 1 if any was not removed.",
       .example = "roost del locks report --if-value worker-7",
       .writes = true,
       .run = del},
      {.name = "incr",
       .summary = "Add to a counter and print the sum",
       .operands = {kDictionaryOperand,
                    kKeyOperand,
                    {"N", "The amount, which may be negative (default: 1)", kOptional}},
       .details = "An absent key counts as 0.",
       .example = "roost incr stock apples -3",
       .writes = true,
       .run = incr},
      {.name = "expire",
       .summary = "Set or remove a key's expiry",
       .operands = {kDictionaryOperand, kKeyOperand, {"WHEN", "A duration such as 30s, or never"}},
       .example = "roost expire locks report 1h30m",
       .writes = true,
       .run = expire},
      {.name = "ttl",
       .summary = "Print how long a key has left, or never",
       .operands = {kDictionaryOperand, kKeyOperand},
       .example = "roost ttl locks report",
       .run = ttl},
      {.name = "scan",
       .summary = "Print all entries, in no useful order",
       .operands = {kDictionaryOperand},
       .flags = {prefix_flag(), keys_only_flag()},
       .details = "Each line is a key, a tab and a value, with backslash escapes.",
       .example = "roost scan words --prefix roost --keys-only",
       .run = scan},
  };
}

}  // namespace roost::cli
