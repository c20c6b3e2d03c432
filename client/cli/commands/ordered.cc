// Commands that use the order of a treap's keys.
#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "client/cli/commands/commands.h"
#include "client/cli/results.h"
#include "client/cli/units.h"
#include "client/files/escape.h"

namespace roost::cli {
namespace {

constexpr Operand treap_operand(std::string_view name, std::string_view help) {
  return {.name = name, .help = help, .names = Operand::Names::kTreap};
}

constexpr Operand kTreapOperand = treap_operand("NAME", "A dictionary with the engine treap");
constexpr std::string_view kNoEntryDetails =
    "It prints the key, a tab and the value. If there is none, the exit code is 1.";

KeyRange chosen_range(const Arguments& arguments, Console& console) {
  KeyRange keys{.start = arguments.find("--from"),
                .end = arguments.find("--to"),
                .prefix = arguments.find("--prefix").value_or("")};
  if (keys.start && keys.end && *keys.start > *keys.end) {
    console.tell("warning: the range is empty, since --from comes after --to in byte order.");
  }
  return keys;
}

void print_number(Context& context, std::string_view name, std::string_view field,
                  std::uint64_t number) {
  context.console.write_line(context.json
                                 ? JsonObject().bytes("name", name).number(field, number).str()
                                 : std::to_string(number));
}

ExitCode print_entry(Context& context, const std::optional<Entry>& entry,
                     std::string_view if_none) {
  if (context.json) {
    JsonObject json =
        entry ? entry_json(entry->key, entry->value, entry->expires_at) : JsonObject();
    context.console.write_line(json.boolean("found", entry.has_value()).str());
  } else if (entry) {
    context.console.write_line(entry_line(*entry, /*keys_only=*/false, /*json=*/false));
  } else {
    context.console.tell(if_none);
  }
  return entry ? ExitCode::kDone : ExitCode::kNo;
}

ExitCode range(const Arguments& arguments, Context& context) {
  const std::string& name = arguments["NAME"];
  std::uint64_t wanted = arguments.has("--limit") ? parse_unsigned("--limit", arguments["--limit"])
                                                  : std::numeric_limits<std::uint64_t>::max();
  const KeyRange keys = chosen_range(arguments, context.console);
  if (arguments.has("--count")) {
    print_number(context, name, "count", std::min(wanted, context.client.count_range(name, keys)));
    return ExitCode::kDone;
  }

  RangeOptions options{.reverse = arguments.has("--reverse"),
                       .keys_only = arguments.has("--keys-only")};
  do {
    options.page_size = static_cast<std::uint32_t>(std::clamp<std::uint64_t>(wanted, 1, kPageSize));
    const Page<Entry> page = context.client.range(name, keys, options);
    for (std::size_t i = 0; i < page.items.size() && wanted > 0; ++i, --wanted) {
      context.console.write_line(entry_line(page.items[i], options.keys_only, context.json));
    }
    context.console.flush();
    options.page_token = page.next_page_token;
  } while (wanted > 0 && !options.page_token.empty() && !context.console.output_closed());
  return ExitCode::kDone;
}

ExitCode floor_command(const Arguments& arguments, Context& context) {
  const std::string& key = arguments["KEY"];
  return print_entry(context, context.client.floor(arguments["NAME"], key),
                     fmt::format("there is no key at or before {}.", files::in_quotes(key)));
}

ExitCode ceiling(const Arguments& arguments, Context& context) {
  const std::string& key = arguments["KEY"];
  return print_entry(context, context.client.ceiling(arguments["NAME"], key),
                     fmt::format("there is no key at or after {}.", files::in_quotes(key)));
}

ExitCode rank(const Arguments& arguments, Context& context) {
  const std::string& key = arguments["KEY"];
  const RankResult result = context.client.rank(arguments["NAME"], key);
  JsonObject json;
  json.bytes("key", key).number("rank", result.rank).boolean("found", result.found);
  context.console.write_line(context.json ? json.str() : std::to_string(result.rank));
  return ExitCode::kDone;
}

ExitCode nth(const Arguments& arguments, Context& context) {
  const std::uint64_t position = parse_unsigned("I", arguments["I"]);
  return print_entry(context, context.client.nth(arguments["NAME"], position),
                     fmt::format("there is no key of rank {}. Ranks count from 0.", position));
}

// A forgotten bound must not remove everything on that side.
ExitCode delete_range(const Arguments& arguments, Context& context) {
  const KeyRange keys = chosen_range(arguments, context.console);
  if (keys.prefix.empty() && !(keys.start && keys.end)) {
    throw UsageError("pass both --from and --to, or a --prefix that is not empty.");
  }
  const std::string& name = arguments["NAME"];
  print_number(context, name, "deleted", context.client.erase_range(name, keys));
  return ExitCode::kDone;
}

ExitCode split(const Arguments& arguments, Context& context) {
  const std::string& name = arguments["NAME"];
  const std::string& new_name = arguments["NEW"];
  context.client.split(name, arguments["KEY"], new_name);
  if (context.json) {
    context.console.write_line(JsonObject().bytes("name", name).bytes("new_name", new_name).str());
  }
  return ExitCode::kDone;
}

ExitCode join(const Arguments& arguments, Context& context) {
  const std::string& left = arguments["LEFT"];
  const std::string& right = arguments["RIGHT"];
  context.client.join(left, right);
  if (context.json) {
    context.console.write_line(JsonObject().bytes("left", left).bytes("right", right).str());
  }
  return ExitCode::kDone;
}

}  // namespace

std::vector<Command> ordered_commands() {
  const Flag from{"--from", "K", "Only K and the keys after it"};
  const Flag to{"--to", "K", "Only the keys before K"};
  return {
      {.name = "range",
       .summary = "Print entries in the order of their keys",
       .operands = {kTreapOperand},
       .flags = {from,
                 to,
                 prefix_flag(),
                 {"--reverse", "", "Print the same range from its last key to its first"},
                 {"--limit", "N", "Stop after N entries"},
                 keys_only_flag(),
                 {"--count", "", "Print only how many entries there are"}},
       .details = "Keys are compared as bytes, so Z comes before a, and 10 before 9.",
       .example = "roost range words --from roost --to root --limit 10",
       .run = range},
      {.name = "floor",
       .summary = "Print the last entry at or before a key",
       .operands = {kTreapOperand, kKeyOperand},
       .details = kNoEntryDetails,
       .example = "roost floor prices 2026-03-01",
       .run = floor_command},
      {.name = "ceiling",
       .summary = "Print the first entry at or after a key",
       .operands = {kTreapOperand, kKeyOperand},
       .details = kNoEntryDetails,
       .example = "roost ceiling prices 2026-03-01",
       .run = ceiling},
      {.name = "rank",
       .summary = "Print how many keys come before a key",
       .operands = {kTreapOperand, kKeyOperand},
       .details = "The key need not be present.",
       .example = "roost rank words roost",
       .run = rank},
      {.name = "nth",
       .summary = "Print the entry of a given rank",
       .operands = {kTreapOperand, {"I", "The rank, from 0"}},
       .details = kNoEntryDetails,
       .example = "roost nth words 0",
       .run = nth},
      {.name = "delete-range",
       .summary = "Remove a range of keys, and print how many there were",
       .operands = {kTreapOperand},
       .flags = {from, to, prefix_flag()},
       .details = "It needs both --from and --to, or else --prefix. --from '' is the very start.",
       .example = "roost delete-range prices --from 2025 --to 2026",
       .writes = true,
       .run = delete_range},
      {.name = "split",
       .summary = "Move the keys after a key to a new treap",
       .operands = {kTreapOperand,
                    {"KEY", "It stays, with the keys before it. It need not be present"},
                    {"NEW", "A name that is not in use"}},
       .example = "roost split words m later-words",
       .writes = true,
       .run = split},
      {.name = "join",
       .summary = "Move all keys of one treap to the end of another",
       .operands = {treap_operand("LEFT", "The treap that takes the keys"),
                    treap_operand("RIGHT", "The treap that gives them up, and is removed")},
       .details = "Every key of LEFT must come before every key of RIGHT.",
       .example = "roost join words later-words",
       .writes = true,
       .run = join},
  };
}

}  // namespace roost::cli
