#include <fmt/format.h>

#include <array>
#include <utility>

#include "server/resp/call.h"

namespace roost::server::resp {
namespace {

constexpr std::size_t kMostLabelBytes = kKiB;

void ping(Call& call) {
  if (call.words.size() > 2) return call.complain(kWrongArity);
  call.words.size() == 2 ? call.reply.bulk(call.words[1]) : call.reply.status("PONG");
}

void echo(Call& call) { call.reply.bulk(call.words[1]); }

void quit(Call& call) { call.reply.ok(); }

// The password is the token. Complains if it is wrong, and then the client keeps the pass it had.
bool authenticate(Call& call, std::string_view user, std::string_view password) {
  Result<Gate::Pass> pass = call.host.gate.admit(password);
  if (!pass.ok()) call.tally.count(pass.error());
  if (!pass.ok() || (!call.host.gate.needs_tokens() && user != "default")) {
    call.complain("WRONGPASS invalid username-password pair or user is disabled.");
    return false;
  }
  call.client.pass = std::move(*pass);
  return true;
}

void auth(Call& call) {
  const Words words = call.words;
  if (words.size() > 3) return call.complain(kSyntaxError);
  if (words.size() == 2 && !call.host.gate.needs_tokens()) {
    return call.complain(
        "ERR AUTH <password> called without any password configured for the default user. Are you "
        "sure your configuration is correct?");
  }
  if (authenticate(call, words.size() == 3 ? words[1] : "default", words.back())) call.reply.ok();
}

// Complains unless `label` can stand between spaces in CLIENT INFO.
bool check_label(const Call& call, std::string_view what, std::string_view label) {
  if (!std::ranges::all_of(label, [](char c) { return c >= '!' && c <= '~'; })) {
    call.reply.error(
        fmt::format("ERR {} cannot contain spaces, newlines or special characters.", what));
    return false;
  }
  if (label.size() <= kMostLabelBytes) return true;
  call.reply.error(fmt::format("ERR {} cannot be longer than {} bytes.", what, kMostLabelBytes));
  return false;
}

void introduce_server(Call& call) {
  const Writer reply(call.reply.out(), call.client.protocol);
  reply.map(7);
  reply.pair("server", "roost");
  reply.pair("version", kRedisVersion);
  reply.bulk("proto");
  reply.integer(static_cast<int>(call.client.protocol));
  reply.bulk("id");
  reply.integer(call.client.id);
  reply.pair("mode", "standalone");
  reply.pair("role", "master");
  reply.bulk("modules");
  reply.array(0);
}

void hello(Call& call) {
  const std::optional<std::int64_t> version = call.words.size() > 1
                                                  ? storage::parse_integer(call.words[1])
                                                  : static_cast<int>(call.client.protocol);
  if (!version) return call.complain("ERR Protocol version is not an integer or out of range");
  if (*version != 2 && *version != 3) return call.complain("NOPROTO unsupported protocol version");

  Words credentials;
  std::optional<std::string_view> name;
  for (Words rest = call.words.subspan(std::min<std::size_t>(2, call.words.size()));
       !rest.empty();) {
    if (rest.size() >= 3 && spells(rest[0], "auth")) {
      credentials = rest.subspan(1, 2);
      rest = rest.subspan(3);
    } else if (rest.size() >= 2 && spells(rest[0], "setname")) {
      name = rest[1];
      if (!check_label(call, "Client names", *name)) return;
      rest = rest.subspan(2);
    } else {
      return call.reply.error(
          fmt::format("ERR Syntax error in HELLO option '{}'", excerpt(rest[0])));
    }
  }
  if (!credentials.empty() && !authenticate(call, credentials[0], credentials[1])) return;
  if (!call.client.pass) {
    return call.complain(
        "NOAUTH HELLO must be called with the client already authenticated, otherwise the HELLO "
        "AUTH <user> <pass> option can be used to authenticate the client and select the RESP "
        "protocol version at the same time");
  }
  if (name) call.client.name = *name;
  call.client.protocol = static_cast<Protocol>(*version);
  introduce_server(call);
}

// A name that is missing is more likely a slip than a wish for a new dictionary.
Status check_selectable(const Call& call, std::string_view name) {
  ROOST_TRY(storage::check_name(name));
  ROOST_TRY(call.client.pass->grant().covers(name));
  const storage::Claim claim{name, "", is_numbered(name)};
  const auto opened = call.host.database.begin({&claim, 1}, call.parcel.fence);
  if (opened.ok()) return {};
  if (opened.error().reason != Reason::kNameNotFound) return opened.error();
  return Error{Reason::kNameNotFound, fmt::format("{}: make it with `roost create {}`, or select a "
                                                  "number",
                                                  opened.error().message, name)};
}

void select_dictionary(Call& call) {
  std::string name(call.words[1]);
  if (const std::optional<std::int64_t> number = storage::parse_integer(name)) {
    if (!std::in_range<std::int32_t>(*number)) {
      return call.complain(
          "ERR value is out of range, value must between -2147483648 and 2147483647");
    }
    if (*number < 0) return call.complain("ERR DB index is out of range");
    name.insert(0, kNumberedPrefix);
  }
  if (!call.check(check_selectable(call, name))) return;
  call.client.dictionary = std::move(name);
  call.reply.ok();
}

void client_id(Call& call) { call.reply.integer(call.client.id); }

void client_getname(Call& call) {
  call.client.name.empty() ? call.reply.null() : call.reply.bulk(call.client.name);
}

void client_setname(Call& call) {
  if (!check_label(call, "Client names", call.words[2])) return;
  call.client.name = call.words[2];
  call.reply.ok();
}

void client_setinfo(Call& call) {
  const std::string_view attribute = call.words[2];
  const bool is_name = spells(attribute, "lib-name");
  if (!is_name && !spells(attribute, "lib-ver")) {
    return call.reply.error(fmt::format("ERR Unrecognized option '{}'", excerpt(attribute)));
  }
  if (!check_label(call, attribute, call.words[3])) return;
  (is_name ? call.client.library_name : call.client.library_version) = call.words[3];
  call.reply.ok();
}

// Clients read the fields about subscriptions and buffers without asking whether they are there.
void client_info(Call& call) {
  const Client& client = call.client;
  const std::string_view selected = client.dictionary;
  call.reply.text(
      fmt::format("id={} addr={} name={} age={} idle=0 flags=N db={} dictionary={} sub=0 psub=0 "
                  "multi=-1 qbuf=0 qbuf-free=0 argv-mem=0 obl=0 oll=0 omem=0 tot-mem=0 "
                  "cmd=client|info user=default resp={} lib-name={} lib-ver={}\n",
                  client.id, client.address, client.name,
                  (Steady::now() - client.connected) / std::chrono::seconds(1),
                  is_numbered(selected) ? selected.substr(kNumberedPrefix.size()) : "-1", selected,
                  static_cast<int>(client.protocol), client.library_name, client.library_version));
}

constexpr auto kClientCommands = std::to_array<Command>({
    {"client|id", "", 2, 0, {}, nullptr, client_id},
    {"client|info", "", 2, 0, {}, nullptr, client_info},
    {"client|getname", "", 2, 0, {}, nullptr, client_getname},
    {"client|setname", "name", 3, 0, {}, nullptr, client_setname},
    {"client|setinfo", "LIB-NAME|LIB-VER value", 4, 0, {}, nullptr, client_setinfo},
    {"client|help", "", 2, 0, {}, nullptr, answer_help},
});

constexpr auto kConnectionCommands = std::to_array<Command>({
    {"ping", "[message]", -1, 0, {}, nullptr, ping},
    {"echo", "message", 2, 0, {}, nullptr, echo},
    {"hello", "[2|3 [AUTH user token] [SETNAME name]]", -1, kForAnyone, {}, nullptr, hello},
    {"auth", "[user] token", -2, kForAnyone, {}, nullptr, auth},
    {"select", "number|name", 2, 0, {}, nullptr, select_dictionary},
    {"quit", "", -1, kForAnyone | kNeverQueued | kHangsUp, {}, nullptr, quit},
    {.name = "client", .syntax = "subcommand", .arity = -2, .subcommands = kClientCommands},
});

}  // namespace

std::span<const Command> connection_commands() { return kConnectionCommands; }

}  // namespace roost::server::resp
