#include "storage/transaction.h"

#include <fmt/format.h>

#include <algorithm>
#include <new>
#include <set>
#include <utility>
#include <vector>

#include "storage/journal.h"

namespace roost::storage {
namespace {

// A prepared write takes a slot or a node, and may hold its key twice.
constexpr std::size_t kBytesPerWrite = 64;

Error too_much_to_list() {
  return {Reason::kTooManyOperations,
          fmt::format("the transaction would pass over more than {} MiB of keys: list or empty so "
                      "large a dictionary outside it",
                      kMaxListedBytes / kMiB)};
}

}  // namespace

Result<Transaction> Transaction::begin(const Catalog& catalog, const Context& context,
                                       std::span<const Claim> claims) {
  const auto is_missing = [](const auto& member) { return !member.second.dictionary; };
  const auto is_retired = [&](const auto& member) {
    return !is_missing(member) && member.second.dictionary->retired;
  };
  const auto has_been_made = [&](const auto& member) {
    return is_missing(member) && catalog.find(member.first, context.fence).ok();
  };
  // It goes round again only when a change to the catalog got in between, and so made progress.
  for (;;) {
    std::vector<Latch*> latches;
    Result<Members> members = gather(catalog, context.fence, claims, latches);
    ROOST_TRY(members);
    // A missing dictionary has no latch. It is still missing if no change at all came between a
    // last look and the latches, so as little as possible happens there.
    const bool misses_any = std::ranges::any_of(*members, is_missing);
    if (misses_any) {
      std::ranges::sort(latches);
      latches.erase(std::ranges::unique(latches).begin(), latches.end());
    }
    for (std::uint64_t edition = catalog.edition(); std::ranges::none_of(*members, has_been_made);
         edition = catalog.edition()) {
      LatchSet held(misses_any ? latches : std::exchange(latches, {}));
      if (std::ranges::any_of(*members, is_retired)) break;
      if (!misses_any || catalog.edition() == edition) {
        return Transaction(context, std::move(*members), std::move(held));
      }
    }
  }
}

Result<Transaction::Members> Transaction::gather(const Catalog& catalog, Fence& fence,
                                                 std::span<const Claim> claims,
                                                 std::vector<Latch*>& latches) {
  Members members;
  std::set<const Engine*> whole;
  latches.reserve(claims.size());
  for (const auto& [name, key, may_be_missing] : claims) {
    auto member = members.find(name);
    if (member == members.end()) {
      const Result<DictionaryHandle> found = catalog.find_dictionary(name, fence);
      if (!found.ok() && found.error().reason != Reason::kNameNotFound) return found.error();
      member = members.emplace(name, Member{found.ok() ? *found : nullptr}).first;
    }
    if (!member->second.dictionary) {
      if (may_be_missing) continue;
      return no_such_dictionary(name);
    }
    Engine& engine = *member->second.dictionary->engine;
    if (key) {
      ROOST_TRY(engine.check_readable(*key));
      latches.push_back(&engine.latch(*key));
    } else if (whole.insert(&engine).second) {
      std::ranges::copy(engine.latches(), std::back_inserter(latches));
    }
  }
  return members;
}

Transaction::Transaction(const Context& context, Members members, LatchSet latches)
    : context_(context), members_(std::move(members)), latches_(std::move(latches)) {
  context_.now = latches_.advance(context_.now);
  context_.fence.raise(latches_.written());
}

const Transaction::Member& Transaction::member_of(std::string_view dictionary) const {
  const auto member = members_.find(dictionary);
  invariant(member != members_.end(), "a transaction touches only dictionaries that it claimed");
  return member->second;
}

const Transaction::Member& Transaction::whole_member(std::string_view dictionary) const {
  const Member& member = member_of(dictionary);
  const auto is_held = [&](const Latch* latch) { return latches_.holds(*latch); };
  invariant(
      !member.dictionary || std::ranges::all_of(member.dictionary->engine->latches(), is_held),
      "a transaction lists and counts only what it claimed whole");
  return member;
}

std::optional<DictionaryId> Transaction::id_of(std::string_view dictionary) const {
  const DictionaryHandle& handle = member_of(dictionary).dictionary;
  return handle ? std::optional(handle->id) : std::nullopt;
}

std::optional<Entry> Transaction::find(std::string_view dictionary, std::string_view key) const {
  const auto& [handle, writes] = member_of(dictionary);
  if (!handle) return std::nullopt;
  invariant(latches_.holds(handle->engine->latch(key)), "a transaction touches only claimed keys");

  if (const auto written = writes.find(key); written != writes.end()) {
    const Write& write = written->second;
    if (write.kind == Effect::kErase) return std::nullopt;
    return Entry{written->first, write.value, write.expiry};
  }
  const std::optional<Entry> stored = handle->engine->find(key);
  return stored && !stored->expired(context_.now) ? stored : std::nullopt;
}

Result<std::vector<std::string>> Transaction::keys(std::string_view dictionary) {
  const Member& member = whole_member(dictionary);
  std::vector<std::string> live;
  if (!member.dictionary) return live;
  // Even an empty dictionary has its parts to pass over.
  bool fits = listing_.spend(kKiB);
  const auto add = [&](std::string_view key, bool is_live) {
    fits = fits && listing_.spend(key.size());
    if (fits && is_live) live.emplace_back(key);
    return fits;
  };
  ROOST_TRY(member.dictionary->engine->for_each([&](const Entry& entry) {
    return add(entry.key, !entry.expired(context_.now) && !member.writes.contains(entry.key));
  }));
  for (const auto& [key, write] : member.writes) add(key, write.kind == Effect::kStore);
  if (!fits) return too_much_to_list();
  return live;
}

Result<std::uint64_t> Transaction::count(std::string_view dictionary) {
  const auto& [handle, writes] = whole_member(dictionary);
  if (!handle) return std::uint64_t{0};
  if (!listing_.spend(kKiB)) return too_much_to_list();
  const Engine& engine = *handle->engine;
  const bool counts_expired = as_ordered(*handle->engine) == nullptr;
  std::uint64_t total = engine.count(context_.now);
  for (const auto& [key, write] : writes) {
    if (!listing_.spend(key.size())) return too_much_to_list();
    const std::optional<Entry> stored = engine.find(key);
    if (stored && (counts_expired || !stored->expired(context_.now))) --total;
    if (write.kind == Effect::kStore) ++total;
  }
  return total;
}

Result<Outcome> Transaction::perform(const Operation& operation) {
  ROOST_TRY(check_limits(operation));
  const std::optional<Entry> current = find(operation.dictionary, operation.key);
  if (operation.action == Action::kGet) return observe(current, context_.now);

  Member& member = members_.find(operation.dictionary)->second;
  if (member.dictionary && member.dictionary->engine->is_snapshot()) {
    return read_only(operation.dictionary);
  }
  ROOST_TRY(decide(operation, current, context_.now, decision_));
  if (decision_.verdict != Decision::kLeave) {
    if (!member.dictionary) return no_such_dictionary(operation.dictionary);
    const Effect effect = decision_.effect(member.dictionary->id);
    const auto& [key, value, expiry] = effect.entry;
    written_bytes_ += key.size() + value.size();
    if (written_bytes_ > kMaxTransactionBytes) {
      return Error{Reason::kTooManyOperations,
                   fmt::format("the transaction writes more than {} MiB: split it",
                               kMaxTransactionBytes / kMiB)};
    }
    member.writes.insert_or_assign(std::string(key),
                                   Write{effect.kind, std::string(value), expiry});
    if (decision_.grows) growth_ += kBytesPerWrite + (2 * key.size()) + value.size();
  }
  return decision_.outcome;
}

Status Transaction::check_reads() const {
  for (const auto& [name, member] : members_) {
    if (member.dictionary) ROOST_TRY(member.dictionary->engine->check_still_whole());
  }
  return {};
}

Status Transaction::commit() try {
  ROOST_TRY(check_reads());
  std::vector<Effect> change;
  for (const auto& [name, member] : members_) {
    for (const auto& [key, write] : member.writes) {
      change.push_back({write.kind, member.dictionary->id, {key, write.value, write.expiry}});
    }
  }
  if (change.empty()) return {};
  if (growth_ > 0) ROOST_TRY(context_.memory.admit(growth_));

  struct Share {
    Journal* journal;
    Change writes;
    std::unique_ptr<PreparedWrites> prepared;
  };
  std::vector<Share> shares;
  Change rest = change;
  for (const auto& [name, member] : members_) {
    if (member.writes.empty()) continue;
    Engine& engine = *member.dictionary->engine;
    const Change writes = rest.first(member.writes.size());
    rest = rest.subspan(writes.size());
    if (Journal* journal = engine.journal()) {
      for (const Effect& write : writes) journal->will_change(engine, write.entry.key);
    }
    shares.push_back({engine.journal(), writes, engine.prepare(writes)});
  }
  Reservation reservation(context_.log);
  ROOST_TRY(reservation.cover(change));

  latches_.wrote(reservation.append(change));
  for (const auto& [journal, writes, prepared] : shares) {
    prepared->apply();
    if (journal == nullptr) continue;
    for (const Effect& write : writes) journal->changed(write);
  }
  context_.fence.raise(latches_.written());
  return {};
} catch (const std::bad_alloc&) {
  return out_of_system_memory();
}

Result<Verdict> transact(const Catalog& catalog, const Context& context,
                         std::span<const Check> checks, std::span<const Operation> operations,
                         Reply& reply, Allowance allowance) try {
  std::vector<Claim> claims;
  claims.reserve(checks.size() + operations.size());
  for (const Check& check : checks) {
    ROOST_TRY(check_limits({.key = check.key}));
    claims.push_back({check.dictionary, check.key});
  }
  for (const Operation& operation : operations) {
    ROOST_TRY(check_limits(operation));
    claims.push_back({operation.dictionary, operation.key});
  }
  Result<Transaction> transaction = Transaction::begin(catalog, context, claims);
  ROOST_TRY(transaction);

  for (std::size_t i = 0; i < checks.size(); ++i) {
    const auto& [dictionary, key, condition] = checks[i];
    if (!holds(condition, transaction->find(dictionary, key))) {
      ROOST_TRY(transaction->check_reads());
      return Verdict{Verdict::kCheckFailed, i};
    }
  }
  for (std::size_t i = 0; i < operations.size(); ++i) {
    const Operation& operation = operations[i];
    if (!holds(operation.condition, transaction->find(operation.dictionary, operation.key))) {
      ROOST_TRY(transaction->check_reads());
      return Verdict{Verdict::kOperationFailed, i};
    }
    const Result<Outcome> outcome = transaction->perform(operation);
    if (!outcome.ok()) {
      return Error{
          outcome.error().reason,
          fmt::format("nothing was applied, since operation {} (counting from 0) was refused: {}",
                      i, outcome.error().message)};
    }
    if (!allowance.spend(operation.action == Action::kGet ? outcome->value.size() : 0)) {
      return Error{Reason::kReplyTooLarge,
                   "the values that the transaction reads do not fit in one reply of 4 MiB, so "
                   "nothing was changed: read fewer keys"};
    }
    reply.add(operation, *outcome);
  }
  ROOST_TRY(transaction->commit());
  return Verdict{};
} catch (const std::bad_alloc&) {
  return out_of_system_memory();
}

}  // namespace roost::storage
