#include <array>
#include <cctype>
#include <cerrno>
#include <cmath>
#include <cstdio>
#include <cstdlib>

#include "server/resp/call.h"

namespace roost::server::resp {
namespace {

using storage::Action;
using storage::Condition;

struct TimeOption {
  std::string_view name;
  TimeForm form;
};
constexpr auto kTimeOptions = std::to_array<TimeOption>(
    {{"ex", kSeconds}, {"px", kMilliseconds}, {"exat", kUnixSeconds}, {"pxat", kUnixMilliseconds}});

// Of SET and GETEX. An option may be repeated, but not contradicted.
class StringOptions {
 public:
  // False for a syntax error.
  bool read(Words words, bool is_set) {
    for (std::size_t at = 0; at < words.size(); ++at) {
      const std::string_view word = words[at];
      const auto* const timed = std::ranges::find_if(
          kTimeOptions, [&](const TimeOption& option) { return spells(word, option.name); });
      if (is_set && spells(word, "nx") && condition != Condition::kPresent) {
        condition = Condition::kAbsent;
      } else if (is_set && spells(word, "xx") && condition != Condition::kAbsent) {
        condition = Condition::kPresent;
      } else if (is_set && spells(word, "get")) {
        returns_old = true;
      } else if (spells(word, is_set ? "keepttl" : "persist") && time_option == nullptr) {
        has_lifetime_word = true;
      } else if (timed != kTimeOptions.end() && at + 1 < words.size() && !has_lifetime_word &&
                 (time_option == nullptr || time_option == timed)) {
        time_option = timed;
        time = words[++at];
      } else {
        return false;
      }
    }
    return true;
  }

  Condition::Kind condition = Condition::kAlways;
  bool returns_old = false;
  bool has_lifetime_word = false;  // KEEPTTL or PERSIST.
  const TimeOption* time_option = nullptr;
  std::string_view time;
};

Plan plan_put(std::string_view key, std::string_view value) {
  return {{.action = Action::kPut, .key = key, .value = value}, Answer::kOkIfApplied};
}

// With GET its answer is Answer::kValue, which no outcome of a write can give.
Plan read_set(Words words) {
  Plan plan = plan_put(words[1], words[2]);
  StringOptions options;
  if (!options.read(words.subspan(3), /*is_set=*/true)) return {.complaint = kSyntaxError};
  plan.operation.condition.kind = options.condition;
  if (options.returns_old) plan.answer = Answer::kValue;
  if (options.has_lifetime_word) plan.operation.expiry.kind = Expiry::kKeep;
  if (options.time_option != nullptr) {
    plan_expiry(plan, options.time, options.time_option->form, Past::kRefused);
  }
  return plan;
}

std::optional<Plan> plan_set(Words words) {
  if (words.size() == 3) return plan_put(words[1], words[2]);
  const Plan plan = read_set(words);
  if (plan.answer == Answer::kValue && plan.complaint.empty()) return std::nullopt;
  return plan;
}

std::optional<Plan> plan_setnx(Words words) {
  Plan plan = plan_put(words[1], words[2]);
  plan.operation.condition.kind = Condition::kAbsent;
  plan.answer = Answer::kApplied;
  return plan;
}

template <TimeForm kForm>
std::optional<Plan> plan_setex(Words words) {
  Plan plan = plan_put(words[1], words[3]);
  plan_expiry(plan, words[2], kForm, Past::kRefused);
  return plan;
}

template <std::int64_t kSign>
std::optional<Plan> plan_increment(Words words) {
  const std::optional<std::int64_t> amount =
      words.size() > 2 ? storage::parse_integer(words[2]) : 1;
  if (!amount) return Plan{.complaint = kNotAnInteger};
  Plan plan{{.action = Action::kIncrement, .key = words[1]}, Answer::kNumber};
  if (__builtin_mul_overflow(*amount, kSign, &plan.operation.delta)) {
    plan.complaint = "ERR decrement would overflow";
  }
  return plan;
}

void reply_with_value(Call& call, std::string_view key) {
  const storage::Outcome outcome = call.perform({.key = key});
  if (call.has_room_for(outcome.value.size())) write_answer(call.reply, Answer::kValue, outcome);
}

void set_and_get(Call& call) {
  reply_with_value(call, call.words[1]);
  call.perform(read_set(call.words).operation);
}

void getdel(Call& call) {
  reply_with_value(call, call.words[1]);
  call.erase(call.words[1]);
}

void getex(Call& call) {
  StringOptions options;
  if (!options.read(call.words.subspan(2), /*is_set=*/false)) return call.complain(kSyntaxError);
  const std::optional<Entry> entry = call.find(call.words[1]);
  if (!entry) return call.reply.null();
  Plan plan{{.action = Action::kExpire, .key = entry->key}};
  if (options.time_option != nullptr) {
    plan_expiry(plan, options.time, options.time_option->form, Past::kRefused);
  }
  if (!plan.complaint.empty()) return call.complain(plan.complaint);
  call.reply.bulk(entry->value);
  const bool persists = options.has_lifetime_word && entry->expiry != storage::kNever;
  if (options.time_option != nullptr || persists) call.perform(plan.operation);
}

void mget(Call& call) {
  call.reply.array(call.words.size() - 1);
  for (const std::string_view key : call.words.subspan(1)) reply_with_value(call, key);
}

void store_pairs(Call& call) {
  for (std::size_t at = 1; at < call.words.size(); at += 2) {
    call.store(call.words[at], call.words[at + 1]);
  }
}

void mset(Call& call) {
  if (call.words.size() % 2 == 0) return call.complain(kWrongArity);
  store_pairs(call);
  call.reply.ok();
}

void msetnx(Call& call) {
  if (call.words.size() % 2 == 0) return call.complain(kWrongArity);
  for (std::size_t at = 1; at < call.words.size(); at += 2) {
    if (call.find(call.words[at])) return call.reply.integer(0);
  }
  store_pairs(call);
  call.reply.integer(1);
}

// Empty if the key is absent.
std::string_view value_of(Call& call) { return call.perform({.key = call.words[1]}).value; }

// Writes `piece` into `old` at `offset`, after zeros if that is past its end.
void splice(Call& call, std::string_view old, std::uint64_t offset, std::string_view piece) {
  constexpr std::uint64_t kMostInRedis = 512 * kMiB;
  if (const std::uint64_t end = offset + piece.size(); end > storage::kMaxValueBytes) {
    const Error error{Reason::kValueTooLarge,
                      "string exceeds maximum allowed size (proto-max-bulk-len)"};
    return end > kMostInRedis ? call.complain(error_text(error)) : call.fail(error);
  }
  if (call.has_failed()) return;
  std::string value(old);
  value.resize(std::max(value.size(), offset + piece.size()));
  value.replace(offset, piece.size(), piece);
  call.store(call.words[1], value, {Expiry::kKeep});
  call.reply.integer(value.size());
}

void append(Call& call) {
  const std::string_view old = value_of(call);
  splice(call, old, old.size(), call.words[2]);
}

void setrange(Call& call) {
  const std::optional<std::int64_t> offset = call.integer(call.words[2]);
  if (!offset) return;
  if (*offset < 0) return call.complain("ERR offset is out of range");
  const std::string_view old = value_of(call);
  if (call.words[3].empty()) return call.reply.integer(old.size());
  splice(call, old, static_cast<std::uint64_t>(*offset), call.words[3]);
}

void getrange(Call& call) {
  const std::optional<std::int64_t> start = call.integer(call.words[2]);
  const std::optional<std::int64_t> end = start ? call.integer(call.words[3]) : std::nullopt;
  if (!start || !end) return;
  const std::string_view value = value_of(call);
  const auto place = [&](std::int64_t index) {
    return static_cast<std::size_t>(index < 0 ? std::max<std::int64_t>(index + std::ssize(value), 0)
                                              : index);
  };
  const std::size_t first = place(*start);
  const std::size_t last = place(*end);
  const bool is_empty = (*start < 0 && *start > *end) || first > last || first >= value.size();
  call.reply.bulk(is_empty ? "" : value.substr(first, last - first + 1));
}

// Room for the largest long double without an exponent.
constexpr std::size_t kMostFloatBytes = 5 * kKiB;

// The C library reads and writes these, as in Redis, so that the digits are the same.
std::optional<long double> parse_float(std::string_view text) {
  if (text.empty() || text.size() >= kMostFloatBytes) return std::nullopt;
  if (std::isspace(static_cast<unsigned char>(text[0])) != 0) return std::nullopt;
  const std::string terminated(text);
  char* end = nullptr;
  errno = 0;
  const long double number = std::strtold(terminated.c_str(), &end);
  const bool is_out_of_range = errno == ERANGE && (std::isinf(number) || number == 0);
  if (end != &terminated[text.size()] || is_out_of_range || std::isnan(number)) return std::nullopt;
  return number;
}

std::string format_float(long double number) {
  std::array<char, kMostFloatBytes> buffer;
  std::snprintf(buffer.data(), buffer.size(), "%.17Lf", number);
  std::string_view text = buffer.data();
  text = text.substr(0, text.find_last_not_of('0') + 1);
  if (text.ends_with('.')) text.remove_suffix(1);
  return std::string(text == "-0" ? "0" : text);
}

void incrbyfloat(Call& call) {
  const std::optional<Entry> entry = call.find(call.words[1]);
  const std::optional<long double> before = entry ? parse_float(entry->value) : 0;
  const std::optional<long double> amount = parse_float(call.words[2]);
  if (!before || !amount) return call.complain("ERR value is not a valid float");
  const long double sum = *before + *amount;
  if (!std::isfinite(sum)) return call.complain("ERR increment would produce NaN or Infinity");
  const std::string text = format_float(sum);
  call.store(call.words[1], text, {Expiry::kKeep});
  call.reply.bulk(text);
}

constexpr Command::Keys kEveryOtherWord{1, -1, 2};

constexpr auto kStringCommands = std::to_array<Command>({
    {"get", "key", 2, kReads, kOneKey, plan_read<Answer::kValue>},
    {"set",
     "key value [NX|XX] [GET] [EX seconds|PX milliseconds|EXAT unix-seconds|PXAT "
     "unix-milliseconds|KEEPTTL]",
     -3, kWrites, kOneKey, plan_set, set_and_get},
    {"setnx", "key value", 3, kWrites, kOneKey, plan_setnx},
    {"setex", "key seconds value", 4, kWrites, kOneKey, plan_setex<kSeconds>},
    {"psetex", "key milliseconds value", 4, kWrites, kOneKey, plan_setex<kMilliseconds>},
    {"getset", "key value", 3, kWrites, kOneKey, nullptr, set_and_get},
    {"getdel", "key", 2, kWrites, kOneKey, nullptr, getdel},
    {"getex", "key [EX seconds|PX milliseconds|EXAT unix-seconds|PXAT unix-milliseconds|PERSIST]",
     -2, kWrites, kOneKey, nullptr, getex},
    {"mget", "key [key ...]", -2, kReads, kAllKeys, nullptr, mget},
    {"mset", "key value [key value ...]", -3, kWrites, kEveryOtherWord, nullptr, mset},
    {"msetnx", "key value [key value ...]", -3, kWrites, kEveryOtherWord, nullptr, msetnx},
    {"append", "key value", 3, kWrites, kOneKey, nullptr, append},
    {"strlen", "key", 2, kReads, kOneKey, plan_read<Answer::kLength>},
    {"getrange", "key start end", 4, kReads, kOneKey, nullptr, getrange},
    {"setrange", "key offset value", 4, kWrites, kOneKey, nullptr, setrange},
    {"incr", "key", 2, kWrites, kOneKey, plan_increment<1>},
    {"decr", "key", 2, kWrites, kOneKey, plan_increment<-1>},
    {"incrby", "key increment", 3, kWrites, kOneKey, plan_increment<1>},
    {"decrby", "key decrement", 3, kWrites, kOneKey, plan_increment<-1>},
    {"incrbyfloat", "key increment", 3, kWrites, kOneKey, nullptr, incrbyfloat},
});

}  // namespace

std::span<const Command> string_commands() { return kStringCommands; }

}  // namespace roost::server::resp
