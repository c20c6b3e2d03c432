#include "server/resp/atomic.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <vector>

namespace roost::server::resp {
namespace {

using storage::Claim;

std::vector<Claim> claims_of(std::span<const Step> steps) {
  std::vector<Claim> claims;
  claims.reserve(std::max(steps.size(), steps.empty() ? 0 : steps[0].words.size()));
  for (const Step& step : steps) {
    if (!step.command->uses_data()) continue;
    const bool may_be_missing = is_numbered(step.dictionary);
    if (step.command->keys.step == 0) claims.push_back({step.dictionary, {}, may_be_missing});
    step.command->for_each_key(step.words, [&](std::string_view key) {
      claims.push_back({step.dictionary, key, may_be_missing});
    });
  }
  return claims;
}

// A transaction looks its keys up one by one. Reading them as a batch first overlaps their cache
// misses, and leaves them in the cache.
void prefetch(const Scope& scope, std::span<const Claim> claims) {
  constexpr std::size_t kFewest = 4;
  constexpr std::size_t kMost = 1024;
  if (claims.size() < kFewest) return;
  std::vector<storage::Operation> reads;
  reads.reserve(std::min(claims.size(), kMost));
  for (const Claim& claim : claims.first(std::min(claims.size(), kMost))) {
    if (claim.key) reads.push_back({.dictionary = claim.dictionary, .key = *claim.key});
  }
  storage::Refusals unheard;
  scope.host.database.execute(reads, unheard, storage::Allowance(kMiB), scope.parcel.fence);
}

// The numbered dictionaries that are missing, and that a step may write to.
std::set<std::string_view> missing_targets(const storage::Transaction& transaction,
                                           std::span<const Step> steps) {
  std::set<std::string_view> missing;
  for (const Step& step : steps) {
    if (step.command->has(kWrites) && !transaction.id_of(step.dictionary)) {
      missing.insert(step.dictionary);
    }
  }
  return missing;
}

// Fills `to_make` if it failed for want of a dictionary.
Result<bool> attempt(const Scope& scope, std::span<const Claim> claims, std::span<const Step> steps,
                     const storage::Watch* watch, std::set<std::string_view>& to_make) {
  Result<storage::Transaction> transaction = scope.host.database.begin(claims, scope.parcel.fence);
  ROOST_TRY(transaction);
  if (watch != nullptr && watch->has_changed(*transaction)) return false;

  Bytes& out = scope.parcel.bytes;
  const std::size_t start = out.size();
  Tally tally;  // Its operations count only if they are applied.
  const Scope inside{scope.host, scope.client, scope.multi, scope.parcel, tally};
  for (const Step& step : steps) {
    if (step.command->uses_data()) {
      Call call(inside, *step.command, step.words, Writer(out, step.protocol));
      call.dictionary = step.dictionary;
      call.transaction = &*transaction;
      if (const Status ran = call.run(); !ran.ok()) {
        if (ran.error().reason == Reason::kNameNotFound) {
          to_make = missing_targets(*transaction, steps);
        }
        return ran.error();
      }
    } else {
      out.append(step.reply);
    }
    if (out.size() - start > kMaxReplyBytes) return reply_too_large();
  }
  ROOST_TRY(transaction->commit());
  scope.parcel.written_bytes += transaction->written_bytes();
  scope.tally.add(tally);
  return true;
}

Status run_unchecked(const Scope& scope, const Command& command, Words words) {
  if (!command.uses_data() || command.keys.step == 0 || command.has(kNeverQueued)) {
    return Call(scope, command, words, Writer(scope.parcel.bytes, scope.client.protocol)).run();
  }
  const Step step{&command, words, scope.client.dictionary, scope.client.protocol};
  ROOST_TRY(run_atomically(scope, {&step, 1}));
  return {};
}

}  // namespace

Result<bool> run_atomically(const Scope& scope, std::span<const Step> steps,
                            const storage::Watch* watch) {
  std::vector<Claim> claims = claims_of(steps);
  ROOST_TRY(storage::check_operation_count(claims.size()));
  prefetch(scope, claims);
  if (watch != nullptr) watch->add_claims(claims);
  const std::size_t start = scope.parcel.bytes.size();
  // It takes a third round only if a dictionary was dropped as soon as it was made.
  for (;;) {
    std::set<std::string_view> to_make;
    Result<bool> applied = attempt(scope, claims, steps, watch, to_make);
    if (to_make.empty()) return applied;
    if (to_make.size() > kMaxDictionariesMade) {
      return Error{Reason::kTooManyDictionaries,
                   fmt::format("the transaction would make {} dictionaries, and the limit is {}",
                               to_make.size(), kMaxDictionariesMade)};
    }
    scope.parcel.bytes.resize(start);
    for (const std::string_view name : to_make) ROOST_TRY(make_dictionary(scope, name));
  }
}

Status make_dictionary(const Scope& scope, std::string_view name) {
  ROOST_TRY(scope.host.database.create(name, {}, /*if_missing=*/true, scope.parcel.fence));
  return {};
}

void run_alone(const Scope& scope, const Command& command, Words words) {
  const std::size_t start = scope.parcel.bytes.size();
  if (const Status ran = run_unchecked(scope, command, words); !ran.ok()) {
    scope.parcel.bytes.resize(start);
    refuse(scope, ran.error());
  }
}

}  // namespace roost::server::resp
