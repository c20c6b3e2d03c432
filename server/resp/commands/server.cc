// What stock clients and tools ask about the server: COMMAND, CONFIG GET and INFO.

#include <fmt/format.h>
#include <unistd.h>

#include <array>
#include <numeric>

#include "server/lower_case.h"
#include "server/metrics/monitor.h"
#include "server/metrics/process.h"
#include "server/resp/call.h"
#include "server/resp/glob.h"
#include "storage/engines.h"

namespace roost::server::resp {
namespace {

void describe(const Writer& reply, const Command& command) {
  std::vector<std::string_view> flags;
  if (command.has(kWrites)) flags.emplace_back("write");
  if (command.has(kReads)) flags.emplace_back("readonly");
  if (command.has(kForAnyone)) flags.emplace_back("no_auth");
  reply.array(10);
  reply.bulk(command.name);
  reply.integer(command.arity);
  reply.set(flags.size());
  for (const std::string_view flag : flags) reply.status(flag);
  reply.integer(command.keys.first);
  reply.integer(command.keys.last);
  reply.integer(command.keys.step);
  reply.set(0);  // Categories for access lists,
  reply.set(0);  // tips for clusters,
  reply.set(0);  // and key specifications, which say no more than the three numbers.
  reply.array(command.subcommands.size());
  for (const Command& subcommand : command.subcommands) describe(reply, subcommand);
}

// The commands that the request names from its third word on, or else all. Null for an unknown one.
std::vector<const Command*> named_commands(Words words) {
  std::vector<const Command*> named;
  for (std::size_t at = 2; at < words.size(); ++at) named.push_back(find_command(words[at]));
  if (!named.empty()) return named;
  for (const Command& command : all_commands()) named.push_back(&command);
  return named;
}

void command_info(Call& call) {
  const std::vector<const Command*> named = named_commands(call.words);
  call.reply.array(named.size());
  for (const Command* command : named) {
    if (!call.has_room_for(0)) return;
    command != nullptr ? describe(call.reply, *command) : call.reply.null();
  }
}

// redis-cli makes its hints and its help from this.
void command_docs(Call& call) {
  std::vector<const Command*> named = named_commands(call.words);
  std::erase(named, nullptr);
  const Writer& reply = call.reply;
  reply.map(named.size());
  for (const Command* command : named) {
    if (!call.has_room_for(0)) return;
    reply.bulk(command->name);
    reply.map(command->syntax.empty() ? 2 : 3);
    reply.pair("summary", "As in Redis 7.0. Roost's docs/redis.md lists the differences");
    reply.pair("group", command->group);
    if (command->syntax.empty()) continue;
    reply.bulk("arguments");
    reply.array(1);
    reply.map(2);
    reply.pair("name", command->syntax);
    reply.pair("type", "string");
  }
}

void command_count(Call& call) { call.reply.integer(all_commands().size()); }

void command_list(Call& call) {
  if (call.words.size() > 2) return call.complain(kSyntaxError);
  call.reply.array(all_commands().size());
  for (const Command& command : all_commands()) call.reply.bulk(command.name);
}

void command_getkeys(Call& call) {
  const Words words = call.words.subspan(2);
  const Command* const command = find_command(words[0]);
  if (command == nullptr) return call.complain("ERR Invalid command specified");
  if (command->keys.step == 0) return call.complain("ERR The command has no key arguments");
  if (!command->fits(words)) {
    return call.complain("ERR Invalid number of arguments specified for command");
  }
  call.reply.array(command->key_count(words));
  command->for_each_key(words, [&](std::string_view key) { call.reply.bulk(key); });
}

using Facts = std::vector<std::pair<std::string, std::string>>;

std::string memory_limit(const Host& host) {
  const std::size_t limit = host.database.memory().limit();
  return std::to_string(limit == storage::Memory::kUnlimited ? 0 : limit);
}

// Roost's settings, under the names of their counterparts.
Facts parameters(const Host& host) {
  const storage::Durability durability = host.database.durability();
  return {{"appendfsync", durability == storage::Durability::kSync ? "always" : "everysec"},
          {"appendonly", durability == storage::Durability::kNone ? "no" : "yes"},
          {"cluster-enabled", "no"},
          {"databases", "16"},
          {"maxclients", std::to_string(host.traffic.connections().limit())},
          {"maxmemory", memory_limit(host)},
          {"maxmemory-policy", "noeviction"},
          {"port", std::to_string(host.port)},
          {"proto-max-bulk-len", std::to_string(storage::kMaxValueBytes)},
          {"save", ""},
          {"timeout", "0"}};
}

void config_get(Call& call) {
  Facts unmatched = parameters(call.host);
  Facts matched;
  std::size_t bytes = 0;
  for (const std::string_view pattern : call.words.subspan(2)) {
    bytes += std::max<std::size_t>(pattern.size(), 1);
    if (!call.check(check_pattern_size(bytes))) return;
    Glob glob(lower_case(pattern));
    for (const auto& [name, value] : unmatched) {
      if (glob.matches(name)) matched.emplace_back(spells(pattern, name) ? pattern : name, value);
    }
    std::erase_if(unmatched, [&](const auto& fact) { return glob.matches(fact.first); });
  }
  call.reply.map(matched.size());
  for (const auto& [name, value] : matched) call.reply.pair(name, value);
}

Facts server_facts(Call& call) {
  const auto uptime = Steady::now() - call.host.started;
  return {{"redis_version", std::string(kRedisVersion)},
          {"roost_version", ROOST_VERSION},
          {"redis_mode", "standalone"},
          {"arch_bits", std::to_string(8 * sizeof(void*))},
          {"process_id", std::to_string(getpid())},
          {"tcp_port", std::to_string(call.host.port)},
          {"uptime_in_seconds", std::to_string(uptime / std::chrono::seconds(1))},
          {"uptime_in_days", std::to_string(uptime / std::chrono::days(1))}};
}

Facts client_facts(Call& call) {
  const Connections& connections = call.host.traffic.connections();
  return {{"connected_clients", std::to_string(connections.open())},
          {"maxclients", std::to_string(connections.limit())},
          {"blocked_clients", "0"}};
}

Facts memory_facts(Call& call) {
  const std::size_t used = call.host.database.memory().used();
  return {{"used_memory", std::to_string(used)},
          {"used_memory_human", fmt::format("{:.2f}M", static_cast<double>(used) / kMiB)},
          {"used_memory_rss", std::to_string(resident_bytes())},
          {"maxmemory", memory_limit(call.host)},
          {"maxmemory_policy", "noeviction"}};
}

Facts persistence_facts(Call& call) {
  const storage::Durability durability = call.host.database.durability();
  return {{"loading", "0"},
          {"aof_enabled", durability == storage::Durability::kNone ? "0" : "1"},
          {"roost_durability", std::string(name_of(durability))}};
}

Facts traffic_facts(Call& call) {
  std::uint64_t commands = 0;
  for (const Totals::Latency& method : call.host.traffic.totals().methods) {
    commands += std::reduce(method.buckets.begin(), method.buckets.end());
  }
  return {{"total_connections_received", std::to_string(call.host.last_client_id)},
          {"total_commands_processed", std::to_string(commands)},
          {"rejected_connections", std::to_string(call.host.traffic.connections().refused())},
          {"evicted_keys", "0"}};
}

Facts replication_facts(Call& /*call*/) { return {{"role", "master"}, {"connected_slaves", "0"}}; }

Facts cluster_facts(Call& /*call*/) { return {{"cluster_enabled", "0"}}; }

Facts keyspace_facts(Call& call) {
  constexpr std::size_t kMostListed = 1000;
  const auto listed = storage::patiently(
      [&] { return call.host.database.list("", kMostListed, call.parcel.fence, kNumberedPrefix); });
  Facts facts;
  if (!call.check(listed)) return facts;
  for (const storage::Summary& each : *listed) {
    if (each.count > 0 && is_numbered(each.name) && call.client.pass->grant().sees(each.name)) {
      // Clients take it for a list of fields only if it has a comma.
      facts.emplace_back(each.name, fmt::format("keys={},engine={}", each.count,
                                                storage::name_of(each.options.engine)));
    }
  }
  return facts;
}

struct Section {
  std::string_view title;
  Facts (*facts)(Call&);
  bool has_totals = false;  // Of the whole server, which a token with a prefix may not see.
};

constexpr auto kSections = std::to_array<Section>({
    {"Server", server_facts},
    {"Clients", client_facts, true},
    {"Memory", memory_facts, true},
    {"Persistence", persistence_facts},
    {"Stats", traffic_facts, true},
    {"Replication", replication_facts},
    {"Cluster", cluster_facts},
    {"Keyspace", keyspace_facts},
});

void info(Call& call) {
  if (call.host.stopping.stop_requested()) return call.fail(storage::shutting_down());
  const auto is_asked = [&](std::string_view title) {
    return std::ranges::any_of(call.words.subspan(1),
                               [&](std::string_view word) { return spells(word, title); });
  };
  const bool wants_all =
      call.words.size() == 1 || is_asked("default") || is_asked("all") || is_asked("everything");
  const bool sees_totals = call.client.pass->grant().covers_everything().ok();
  std::string text;
  for (const auto& [title, facts, has_totals] : kSections) {
    if ((has_totals && !sees_totals) || (!wants_all && !is_asked(lower_case(title)))) continue;
    text += fmt::format("{}# {}\r\n", text.empty() ? "" : "\r\n", title);
    for (const auto& [name, value] : facts(call)) text += fmt::format("{}:{}\r\n", name, value);
  }
  call.reply.text(text);
}

constexpr auto kCommandCommands = std::to_array<Command>({
    {"command|count", "", 2, 0, {}, nullptr, command_count},
    {"command|list", "", -2, 0, {}, nullptr, command_list},
    {"command|info", "[command ...]", -2, kSlow, {}, nullptr, command_info},
    {"command|docs", "[command ...]", -2, kSlow, {}, nullptr, command_docs},
    {"command|getkeys", "command argument ...", -4, 0, {}, nullptr, command_getkeys},
    {"command|help", "", 2, 0, {}, nullptr, answer_help},
});

constexpr auto kConfigCommands = std::to_array<Command>({
    {"config|get", "pattern [pattern ...]", -3, kSlow, {}, nullptr, config_get},
    {"config|help", "", 2, 0, {}, nullptr, answer_help},
});

constexpr auto kServerCommands = std::to_array<Command>({
    {"command", "[subcommand]", -1, 0, {}, nullptr, command_info, kCommandCommands},
    {.name = "config", .syntax = "GET pattern", .arity = -2, .subcommands = kConfigCommands},
    {"info", "[section ...]", -1, kSlow, {}, nullptr, info},
});

}  // namespace

std::span<const Command> server_commands() { return kServerCommands; }

}  // namespace roost::server::resp
