// Commands on the elements and sets of a union-find forest.
#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "client/cli/commands/commands.h"
#include "client/cli/json_object.h"
#include "client/cli/table.h"
#include "client/cli/units.h"
#include "client/files/escape.h"

namespace roost::cli {
namespace {

using files::in_quotes;

constexpr Operand kElementOperand{"X", "An element: any bytes"};
constexpr Operand kElementsOperand{"X", "An element: any bytes", Operand::Count::kOneOrMore};

constexpr std::string_view kUnionDetails =
    R"(It prints "merged", or "already in one set". Unknown elements are added.
Without --name, the result keeps the older set's name if it has one, and else the other's.
A name that a third set has, or a result over the forest's --max-set-size, is refused.

With --by-name, A and B are what `roost uf find` prints: a set's name, or the oldest member
of a set without one. A word that could mean two sets, or none, is refused.)";

std::string escaped_word(std::string_view bytes) {
  std::string text;
  files::append_escaped(text, bytes);
  return text;
}

std::string unknown_element(std::string_view element) {
  return fmt::format("there is no element {}.", in_quotes(element));
}

// What stands for a set in the output of `uf find`.
const std::string& label_of(const SetSummary& set) {
  return set.name.empty() ? set.representative : set.name;
}

JsonObject with_set(JsonObject json, const SetSummary& set) {
  json.bytes("representative", set.representative);
  if (set.name.empty()) return json.null("name").number("size", set.size);
  return json.bytes("name", set.name).number("size", set.size);
}

// The outcome of a batch of one.
template <typename Answer>
Answer only_outcome(const std::vector<Answer>& outcomes) {
  if (outcomes.front().refusal) throw Error(*outcomes.front().refusal);
  return outcomes.front();
}

std::optional<SetSummary> find_set(Client& client, std::string_view forest, std::string_view word,
                                   By by = By::kElement) {
  return only_outcome(client.find_sets(forest, {word}, by)).set;
}

// How `word`, which `uf find` printed, picks out its set.
By resolve_label(Client& client, std::string_view forest, std::string_view word) {
  const auto named = word.empty() ? std::nullopt : find_set(client, forest, word, By::kName);
  const auto holder = find_set(client, forest, word);
  const bool represents = holder && holder->name.empty() && holder->representative == word;
  if (named && represents) {
    throw Failure(ExitCode::kBadInput,
                  fmt::format("{} could mean two sets: it is the name of the set of {}, and the "
                              "oldest member of another.\nGive a member of each set without "
                              "--by-name, or name the other set with `roost uf name`.",
                              in_quotes(word), in_quotes(named->representative)));
  }
  if (named || represents) return named ? By::kName : By::kMember;
  const std::string advice =
      holder ? fmt::format("That element is in the set {}: give that, or leave out --by-name.",
                           in_quotes(label_of(*holder)))
             : "See the sets with `roost uf sets`.";
  throw Failure(ExitCode::kNo, fmt::format("no set is called {}.\n{}", in_quotes(word), advice));
}

// Those of `words` that name a set, but are not elements.
Words mere_set_names(Client& client, std::string_view forest, const Client::Elements& words) {
  const std::vector<FindOutcome> named = client.find_sets(forest, words, By::kName);
  Words names;
  for (std::size_t i = 0; i < words.size(); ++i) {
    if (named[i].set && !find_set(client, forest, words[i])) names.emplace_back(words[i]);
  }
  return names;
}

ExitCode uf_create(const Arguments& arguments, Context& context) {
  const std::string& name = arguments["NAME"];
  const bool created = context.client.create_forest(
      name,
      {.max_set_size = chosen_set_limit(arguments), .if_missing = arguments.has("--if-missing")});
  if (context.json) {
    context.console.write_line(JsonObject().bytes("name", name).boolean("created", created).str());
  }
  return ExitCode::kDone;
}

// Reports on every element before it ends with the first refusal, since the others did run.
ExitCode change_each(const Arguments& arguments, Context& context, decltype(&Client::detach) change,
                     std::string_view changed) {
  const Client::Elements elements(arguments.all("X").begin(), arguments.all("X").end());
  const auto outcomes = (context.client.*change)(arguments["NAME"], elements, {});
  ExitCode code = ExitCode::kDone;
  std::optional<Error> refusal;
  for (std::size_t i = 0; i < outcomes.size(); ++i) {
    const ElementOutcome& outcome = outcomes[i];
    if (outcome.refusal) {
      if (!refusal) refusal = outcome.refusal;
      continue;
    }
    const bool unknown = !outcome.found && !outcome.applied;
    if (unknown) code = ExitCode::kNo;
    if (context.json) {
      JsonObject json;
      json.bytes("element", elements[i]).boolean(changed, outcome.applied);
      context.console.write_line(json.boolean("found", outcome.found).str());
    } else if (unknown) {
      context.console.tell(unknown_element(elements[i]));
    }
  }
  if (refusal) throw Error(*refusal);
  return code;
}

ExitCode uf_add(const Arguments& arguments, Context& context) {
  return change_each(arguments, context, &Client::add_elements, "added");
}

ExitCode uf_detach(const Arguments& arguments, Context& context) {
  return change_each(arguments, context, &Client::detach, "detached");
}

ExitCode uf_erase(const Arguments& arguments, Context& context) {
  return change_each(arguments, context, &Client::erase_elements, "erased");
}

ExitCode uf_union(const Arguments& arguments, Context& context) {
  const std::string& forest = arguments["NAME"];
  UnionPair pair{arguments["A"], arguments["B"]};
  if (arguments.has("--name")) pair.name = arguments["--name"];
  if (pair.name && pair.name->empty()) throw UsageError("a set's name cannot be empty.");
  Words mistaken;
  if (arguments.has("--by-name")) {
    pair.left_by = resolve_label(context.client, forest, pair.left);
    pair.right_by = resolve_label(context.client, forest, pair.right);
  } else {
    mistaken = mere_set_names(context.client, forest, {pair.left, pair.right});
  }
  const UnionOutcome outcome = only_outcome(context.client.unite(forest, {pair}));
  for (const std::string& word : mistaken) {
    context.console.tell(fmt::format(
        "warning: {} is the name of a set, but was added as a new element.\n"
        "If you meant the set, remove the element with `roost uf erase`, and pass --by-name.",
        in_quotes(word)));
  }
  if (context.json) {
    JsonObject json;
    json.boolean("merged", outcome.merged).number("added", outcome.added);
    context.console.write_line(json.number("size", outcome.size).str());
  } else {
    context.console.write_line(outcome.merged ? "merged" : "already in one set");
  }
  return ExitCode::kDone;
}

ExitCode uf_name(const Arguments& arguments, Context& context) {
  const std::string& element = arguments["X"];
  arguments.allow_one_of({"C", "--remove"});
  std::optional<std::string_view> name;
  if (arguments.has("C")) name = arguments["C"];
  if (!arguments.has("--remove") && name.value_or("").empty()) {
    throw UsageError("C is missing or empty. To take a set's name away, pass --remove.");
  }
  const bool found = context.client.name_set(arguments["NAME"], element, name);
  if (context.json) {
    context.console.write_line(
        JsonObject().bytes("element", element).boolean("found", found).str());
  } else if (!found) {
    context.console.tell(unknown_element(element));
  }
  return found ? ExitCode::kDone : ExitCode::kNo;
}

ExitCode uf_find(const Arguments& arguments, Context& context) {
  const std::string& element = arguments["X"];
  const std::optional<SetSummary> set = find_set(context.client, arguments["NAME"], element);
  if (context.json) {
    JsonObject json;
    json.bytes("element", element).boolean("found", set.has_value());
    context.console.write_line((set ? with_set(json, *set) : json).str());
  } else if (set) {
    context.console.write_line(escaped_word(label_of(*set)));
  } else {
    context.console.tell(unknown_element(element));
  }
  return set ? ExitCode::kDone : ExitCode::kNo;
}

ExitCode uf_connected(const Arguments& arguments, Context& context) {
  const ElementPair pair{arguments["A"], arguments["B"]};
  const ConnectedOutcome outcome =
      only_outcome(context.client.connected(arguments["NAME"], {pair}));
  if (context.json) {
    JsonObject json;
    json.boolean("connected", outcome.connected).boolean("left_found", outcome.left_found);
    context.console.write_line(json.boolean("right_found", outcome.right_found).str());
  } else {
    context.console.write_line(outcome.connected ? "yes" : "no");
    if (!outcome.left_found) context.console.tell(unknown_element(pair.left));
    if (!outcome.right_found) context.console.tell(unknown_element(pair.right));
  }
  return outcome.connected ? ExitCode::kDone : ExitCode::kNo;
}

ExitCode uf_members(const Arguments& arguments, Context& context) {
  const std::string& forest = arguments["NAME"];
  const std::string& word = arguments["X"];
  const By by =
      arguments.has("--by-name") ? resolve_label(context.client, forest, word) : By::kElement;
  PageOptions options{.page_size = kPageSize};
  do {
    const auto page = context.client.members(forest, word, by, options);
    if (!page) {
      const bool names_set = !mere_set_names(context.client, forest, {word}).empty();
      throw Failure(ExitCode::kNo, unknown_element(word) +
                                       (names_set ? "\nA set has that name: pass --by-name." : ""));
    }
    for (const std::string& member : page->items) {
      context.console.write_line(context.json ? JsonObject().bytes("element", member).str()
                                              : escaped_word(member));
    }
    context.console.flush();
    options.page_token = page->next_page_token;
  } while (!options.page_token.empty() && !context.console.output_closed());
  return ExitCode::kDone;
}

ExitCode uf_sets(const Arguments& arguments, Context& context) {
  std::uint64_t wanted = arguments.has("--limit") ? parse_unsigned("--limit", arguments["--limit"])
                                                  : std::numeric_limits<std::uint64_t>::max();
  Table table({Table::Align::kRight, Table::Align::kLeft, Table::Align::kLeft});
  if (!context.json)
    table.add_heading({"SIZE", "REPRESENTATIVE", "NAME"}, context.console.palette());
  PageOptions options;
  do {
    options.page_size = static_cast<std::uint32_t>(std::clamp<std::uint64_t>(wanted, 1, 65'536));
    const Page<SetSummary> page = context.client.sets(arguments["NAME"], options);
    for (std::size_t i = 0; i < page.items.size() && wanted > 0; ++i, --wanted) {
      const SetSummary& set = page.items[i];
      if (context.json) {
        context.console.write_line(with_set({}, set).str());
      } else {
        table.add(
            {format_count(set.size), escaped_word(set.representative), escaped_word(set.name)});
      }
    }
    context.console.write(table.str());
    table.clear();
    context.console.flush();
    options.page_token = page.next_page_token;
  } while (wanted > 0 && !options.page_token.empty() && !context.console.output_closed());
  return ExitCode::kDone;
}

}  // namespace

Flag set_limit_flag() {
  return {"--max-set-size", "N", "Refuse a union that would make a set of more than N members"};
}

std::uint64_t chosen_set_limit(const Arguments& arguments) {
  if (!arguments.has("--max-set-size")) return 0;
  const std::uint64_t limit = parse_unsigned("--max-set-size", arguments["--max-set-size"]);
  if (limit == 0) throw UsageError("--max-set-size takes 1 or more. For no limit, leave it out.");
  return limit;
}

std::vector<Command> forest_commands() {
  return {
      {.name = "uf create",
       .summary = "Make an empty union-find forest",
       .operands = {{"NAME", "The forest"}},
       .flags = {set_limit_flag(), {"--if-missing", "", "Succeed if the forest exists"}},
       .example = "roost uf create customers --max-set-size 100",
       .writes = true,
       .run = uf_create},
      {.name = "uf add",
       .summary = "Make each unknown element a set of its own",
       .operands = {kForestOperand, kElementsOperand},
       .example = "roost uf add customers crm:17 crm:42",
       .writes = true,
       .run = uf_add},
      {.name = "uf union",
       .summary = "Merge the sets of two elements",
       .operands = {kForestOperand, {"A", "An element"}, {"B", "Another"}},
       .flags = {{"--name", "C", "Name the result"},
                 {"--by-name", "", "A and B are sets, as `roost uf find` prints them"}},
       .details = kUnionDetails,
       .example = "roost uf union customers crm:17 ada@example.com --name ada",
       .writes = true,
       .run = uf_union},
      {.name = "uf name",
       .summary = "Name the set of an element",
       .operands = {kForestOperand,
                    kElementOperand,
                    {"C", "A name that no other set of the forest has", Operand::Count::kOptional}},
       .flags = {{"--remove", "", "Take the set's name away"}},
       .example = "roost uf name customers crm:17 ada",
       .writes = true,
       .run = uf_name},
      {.name = "uf find",
       .summary = "Print the name of an element's set, or its oldest member",
       .operands = {kForestOperand, kElementOperand},
       .details = "An unknown element is not added, and the exit code is 1.",
       .example = "roost uf find customers ada@example.com",
       .run = uf_find},
      {.name = "uf connected",
       .summary = "Say whether two elements are in one set",
       .operands = {kForestOperand, {"A", "An element"}, {"B", "Another"}},
       .details = "It prints yes or no. For no, the exit code is 1. Nothing is added.",
       .example = "roost uf connected customers crm:17 crm:42",
       .run = uf_connected},
      {.name = "uf members",
       .summary = "List the set of an element",
       .operands = {kForestOperand, kElementOperand},
       .flags = {{"--by-name", "", "X is a set, as `roost uf find` prints it"}},
       .details = "A member that joins or leaves during the listing may be missed or repeated.",
       .example = "roost uf members customers crm:17",
       .run = uf_members},
      {.name = "uf sets",
       .summary = "List the sets, largest first",
       .operands = {kForestOperand},
       .flags = {{"--limit", "N", "Stop after N sets"}},
       .example = "roost uf sets customers --limit 10",
       .run = uf_sets},
      {.name = "uf detach",
       .summary = "Make each element a set of its own",
       .operands = {kForestOperand, kElementsOperand},
       .details = "The rest of its set stays together, and keeps the name.",
       .example = "roost uf detach customers crm:42",
       .writes = true,
       .run = uf_detach},
      {.name = "uf erase",
       .summary = "Forget each element",
       .operands = {kForestOperand, kElementsOperand},
       .details = "The rest of its set stays together, and keeps the name.",
       .example = "roost uf erase customers ada@example.com",
       .writes = true,
       .run = uf_erase},
  };
}

}  // namespace roost::cli
