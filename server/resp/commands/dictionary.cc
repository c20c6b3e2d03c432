// The commands on a whole dictionary. Alone they go page by page and hold nobody up. Inside EXEC
// they have a transaction, which holds all of the dictionary and limits how much they may list.

#include <array>
#include <charconv>

#include "server/resp/call.h"
#include "server/resp/glob.h"

namespace roost::server::resp {
namespace {

// The keys that match a pattern, as the items of a reply.
class Matches {
 public:
  explicit Matches(std::string_view pattern) : glob_(pattern) {}

  const std::string& prefix() const { return glob_.prefix(); }
  std::size_t bytes() const { return items_.size(); }

  void consider(const std::vector<std::string>& keys) {
    for (const std::string& key : keys) {
      if (!glob_.matches(key)) continue;
      Writer(items_, Protocol::kResp2).bulk(key);
      ++count_;
    }
  }
  void clear() {
    items_.resize(0);
    count_ = 0;
  }
  void write(const Writer& reply) const {
    reply.array(count_);
    reply.out().append(items_.view());
  }

 private:
  Glob glob_;
  Bytes items_;
  std::size_t count_ = 0;
};

// False if the call has failed, or the dictionary is one that its first write has yet to make.
bool has_answer(Call& call, const auto& outcome) {
  const bool is_missing = !outcome.ok() && outcome.error().reason == Reason::kNameNotFound;
  return !(is_missing && is_numbered(call.dictionary)) && call.check(outcome);
}

std::vector<std::string> claimed_keys(Call& call) {
  Result<std::vector<std::string>> keys = call.transaction->keys(call.dictionary);
  return call.check(keys) ? std::move(*keys) : std::vector<std::string>();
}

// Adds one page, and returns the token of the next, which is empty after the last. If the
// dictionary was replaced since `token`, only starting over is sure to meet every key.
std::string read_page(Call& call, std::string_view token, std::size_t most_keys, Matches& matches) {
  if (call.transaction != nullptr) {
    matches.consider(claimed_keys(call));
    return {};
  }
  if (call.host.stopping.stop_requested()) {
    call.fail(storage::shutting_down());
    return {};
  }
  std::vector<std::string> keys;  // They are matched later, with no latch held.
  Result<std::string> next = call.host.database.scan(
      call.dictionary, token, {matches.prefix(), true, most_keys, storage::Allowance(4 * kMiB)},
      [&](const Entry& entry) { keys.emplace_back(entry.key); }, call.parcel.fence);
  if (!next.ok() && next.error().reason == Reason::kStalePageToken) {
    matches.clear();
    return read_page(call, "", most_keys, matches);
  }
  matches.consider(keys);
  return has_answer(call, next) ? std::move(*next) : std::string();
}

void keys(Call& call) {
  if (!call.check(check_pattern_size(call.words[1].size()))) return;
  Matches matches(call.words[1]);
  std::string token;
  do {
    token = read_page(call, token, storage::kMaxOperations, matches);
  } while (call.has_room_for(matches.bytes()) && !token.empty());
  if (!call.has_failed()) matches.write(call.reply);
}

struct ScanOptions {
  // Complains if they are wrong.
  bool read(const Call& call) {
    for (Words rest = call.words.subspan(2); !rest.empty(); rest = rest.subspan(2)) {
      if (rest.size() >= 2 && spells(rest[0], "match")) {
        pattern = rest[1];
      } else if (rest.size() >= 2 && spells(rest[0], "type")) {
        wants_strings = spells(rest[1], "string");
      } else if (rest.size() >= 2 && spells(rest[0], "count")) {
        const std::optional<std::int64_t> given = call.integer(rest[1]);
        if (!given) return false;
        count = *given;
      } else {
        count = 0;
      }
      if (count < 1) {
        call.complain(kSyntaxError);
        return false;
      }
    }
    return true;
  }

  std::string_view pattern = "*";
  std::int64_t count = 10;
  bool wants_strings = true;
};

// As strtoul() does, this takes a sign, and an empty word for 0.
std::optional<std::uint64_t> parse_cursor(std::string_view word) {
  std::uint64_t cursor = 0;
  if (word.empty()) return cursor;
  if (word.starts_with('-') || word.starts_with('+')) word.remove_prefix(1);
  const auto [end, error] = std::from_chars(word.begin(), word.end(), cursor);
  return error == std::errc() && end == word.end() ? std::optional(cursor) : std::nullopt;
}

void scan(Call& call) {
  const std::optional<std::uint64_t> cursor = parse_cursor(call.words[1]);
  if (!cursor) return call.complain("ERR invalid cursor");
  ScanOptions options;
  if (!options.read(call) || !call.check(check_pattern_size(options.pattern.size()))) return;

  Cursors& cursors = call.host.cursors;
  Matches matches(options.pattern);
  std::string token;
  if (options.wants_strings) {
    token = read_page(call, cursors.token_of(*cursor, call.dictionary),
                      std::min(static_cast<std::size_t>(options.count), storage::kMaxOperations),
                      matches);
  }
  call.reply.array(2);
  call.reply.bulk(std::to_string(cursors.advance(*cursor, call.dictionary, std::move(token))));
  matches.write(call.reply);
}

void randomkey(Call& call) {
  std::optional<std::string> key;
  if (call.transaction == nullptr) {
    const auto found = call.host.database.random_key(call.dictionary, call.parcel.fence);
    if (has_answer(call, found)) key = *found;
  } else if (const std::vector<std::string> all = claimed_keys(call); !all.empty()) {
    key = all[storage::system_random() % all.size()];
  }
  key ? call.reply.bulk(*key) : call.reply.null();
}

void dbsize(Call& call) {
  if (call.transaction != nullptr) {
    const Result<std::uint64_t> count = call.transaction->count(call.dictionary);
    return call.reply.integer(call.check(count) ? *count : 0);
  }
  const Result<storage::Stats> stats = storage::patiently([&] {
    return call.host.database.stats(call.dictionary, /*with_details=*/false, call.parcel.fence);
  });
  if (stats.ok() && stats->summary.options.engine == storage::EngineKind::kForest) {
    return call.fail({Reason::kWrongEngine, storage::quote(call.dictionary) + " is a forest"});
  }
  call.reply.integer(has_answer(call, stats) ? stats->summary.count : 0);
}

void flushdb(Call& call) {
  const Words options = call.words.subspan(1);
  if (options.size() > 1 ||
      (options.size() == 1 && !spells(options[0], "sync") && !spells(options[0], "async"))) {
    return call.complain(kSyntaxError);
  }
  if (call.transaction != nullptr) {
    for (const std::string& key : claimed_keys(call)) call.erase(key);
  } else {
    has_answer(call, call.host.database.clear(call.dictionary, call.parcel.fence));
  }
  call.reply.ok();
}

constexpr auto kDictionaryCommands = std::to_array<Command>({
    {"keys", "pattern", 2, kReads | kSlow, {}, nullptr, keys},
    {"scan",
     "cursor [MATCH pattern] [COUNT count] [TYPE type]",
     -2,
     kReads | kSlow,
     {},
     nullptr,
     scan},
    {"randomkey", "", 1, kReads | kSlow, {}, nullptr, randomkey},
    {"dbsize", "", 1, kReads | kSlow, {}, nullptr, dbsize},
    {"flushdb", "[ASYNC|SYNC]", -1, kWrites | kSlow, {}, nullptr, flushdb},
});

}  // namespace

std::span<const Command> dictionary_commands() { return kDictionaryCommands; }

}  // namespace roost::server::resp
