#include <fmt/format.h>

#include <array>

#include "server/resp/call.h"

namespace roost::server::resp {
namespace {

std::optional<Plan> plan_del(Words words) {
  if (words.size() > 2) return std::nullopt;
  return Plan{{.action = storage::Action::kDelete, .key = words[1]}, Answer::kApplied};
}

void del(Call& call) {
  std::size_t erased = 0;
  for (const std::string_view key : call.words.subspan(1)) erased += call.erase(key) ? 1U : 0U;
  call.reply.integer(erased);
}

std::optional<Plan> plan_exists(Words words) {
  return words.size() > 2 ? std::nullopt : plan_read<Answer::kFound>(words);
}

void exists(Call& call) {
  std::size_t found = 0;
  for (const std::string_view key : call.words.subspan(1)) found += call.find(key) ? 1U : 0U;
  call.reply.integer(found);
}

template <bool kOverwrites>
void rename_key(Call& call) {
  const std::string_view from = call.words[1];
  const std::string_view to = call.words[2];
  const std::optional<Entry> entry = call.find(from);
  if (!entry) return call.complain("ERR no such key");
  const bool moves = from != to && (kOverwrites || !call.find(to));
  if (moves) {
    call.store(to, entry->value, Expiry::at(entry->expiry));
    call.erase(from);
  }
  kOverwrites ? call.reply.ok() : call.reply.integer(moves ? 1 : 0);
}

Plan read_expire(Words words, TimeForm form) {
  Plan plan{{.action = storage::Action::kExpire, .key = words[1]}, Answer::kApplied};
  plan_expiry(plan, words[2], form, Past::kAllowed);
  return plan;
}

template <TimeForm kForm>
std::optional<Plan> plan_expire(Words words) {
  return words.size() > 3 ? std::nullopt : std::optional(read_expire(words, kForm));
}

// The options of EXPIRE and its kin.
struct ExpiryTests {
  // Complains if they are wrong.
  bool read(const Call& call) {
    for (const std::string_view word : call.words.subspan(3)) {
      if (spells(word, "nx")) {
        has_none = true;
      } else if (spells(word, "xx")) {
        has_one = true;
      } else if (spells(word, "gt")) {
        is_later = true;
      } else if (spells(word, "lt")) {
        is_sooner = true;
      } else {
        call.reply.error(fmt::format("ERR Unsupported option {}", excerpt(word)));
        return false;
      }
    }
    if (has_none && (has_one || is_later || is_sooner)) {
      call.complain("ERR NX and XX, GT or LT options at the same time are not compatible");
      return false;
    }
    if (is_later && is_sooner) {
      call.complain("ERR GT and LT options at the same time are not compatible");
      return false;
    }
    return true;
  }

  bool pass(storage::Time old, storage::Time wanted) const {
    return (!has_none || old == storage::kNever) && (!has_one || old != storage::kNever) &&
           (!is_later || wanted > old) && (!is_sooner || wanted < old);
  }

  bool has_none = false;
  bool has_one = false;
  bool is_later = false;
  bool is_sooner = false;
};

template <TimeForm kForm>
void expire_if(Call& call) {
  ExpiryTests tests;
  if (!tests.read(call)) return;
  const Plan plan = read_expire(call.words, kForm);
  if (!plan.complaint.empty()) return call.complain(plan.complaint);
  const std::optional<Entry> entry = call.find(call.words[1]);
  const storage::Time wanted = expiry_time(plan.operation.expiry, entry, call.transaction->now());
  if (!entry || !tests.pass(entry->expiry, wanted)) return call.reply.integer(0);
  call.carry_out(plan);
}

void persist(Call& call) {
  const std::optional<Entry> entry = call.find(call.words[1]);
  if (!entry || entry->expiry == storage::kNever) return call.reply.integer(0);
  call.carry_out({{.action = storage::Action::kExpire, .key = entry->key}, Answer::kApplied});
}

template <TimeForm kForm>
constexpr Command expire_command(std::string_view name, std::string_view syntax) {
  return {name, syntax, -3, kWrites, kOneKey, plan_expire<kForm>, expire_if<kForm>};
}

constexpr auto kKeyCommands = std::to_array<Command>({
    {"del", "key [key ...]", -2, kWrites, kAllKeys, plan_del, del},
    {"unlink", "key [key ...]", -2, kWrites, kAllKeys, plan_del, del},
    {"exists", "key [key ...]", -2, kReads, kAllKeys, plan_exists, exists},
    {"type", "key", 2, kReads, kOneKey, plan_read<Answer::kType>},
    {"rename", "key newkey", 3, kWrites, {1, 2, 1}, nullptr, rename_key<true>},
    {"renamenx", "key newkey", 3, kWrites, {1, 2, 1}, nullptr, rename_key<false>},
    expire_command<kSeconds>("expire", "key seconds [NX|XX|GT|LT]"),
    expire_command<kMilliseconds>("pexpire", "key milliseconds [NX|XX|GT|LT]"),
    expire_command<kUnixSeconds>("expireat", "key unix-seconds [NX|XX|GT|LT]"),
    expire_command<kUnixMilliseconds>("pexpireat", "key unix-milliseconds [NX|XX|GT|LT]"),
    {"ttl", "key", 2, kReads, kOneKey, plan_read<Answer::kSecondsLeft>},
    {"pttl", "key", 2, kReads, kOneKey, plan_read<Answer::kMillisecondsLeft>},
    {"expiretime", "key", 2, kReads, kOneKey, plan_read<Answer::kExpirySecond>},
    {"pexpiretime", "key", 2, kReads, kOneKey, plan_read<Answer::kExpiryMillisecond>},
    {"persist", "key", 2, kWrites, kOneKey, nullptr, persist},
});

}  // namespace

std::span<const Command> key_commands() { return kKeyCommands; }

}  // namespace roost::server::resp
