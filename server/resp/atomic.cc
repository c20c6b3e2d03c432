#include "server/resp/atomic.h"

#include <algorithm>
#include <functional>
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

// Leaves `running` at the step that failed, if one did.
Result<bool> attempt(const Scope& scope, std::span<const Claim> claims, std::span<const Step> steps,
                     const storage::Watch* watch, const Step*& running) {
  Result<storage::Transaction> transaction = scope.host.database.begin(claims, scope.parcel.fence);
  ROOST_TRY(transaction);
  if (watch != nullptr && watch->has_changed(*transaction)) return false;

  Bytes& out = scope.parcel.bytes;
  const std::size_t start = out.size();
  Tally tally;  // Its operations count only if they are applied.
  const Scope inside{scope.host, scope.client, scope.multi, scope.parcel, tally};
  for (const Step& step : steps) {
    running = &step;
    if (step.command->uses_data()) {
      Call call(inside, *step.command, step.words, Writer(out, step.protocol));
      call.dictionary = step.dictionary;
      call.transaction = &*transaction;
      ROOST_TRY(call.run());
    } else {
      out.append(step.reply);
    }
    if (out.size() - start > kMaxReplyBytes) return reply_too_large();
  }
  running = nullptr;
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
  if (watch != nullptr) watch->add_claims(claims);
  const std::size_t start = scope.parcel.bytes.size();
  for (std::size_t made = 0;; ++made) {
    const Step* failed = nullptr;
    Result<bool> applied = attempt(scope, claims, steps, watch, failed);
    if (applied.ok() || applied.error().reason != Reason::kNameNotFound || failed == nullptr ||
        made == kMaxDictionariesMade) {
      return applied;
    }
    scope.parcel.bytes.resize(start);
    ROOST_TRY(make_dictionary(scope, failed->dictionary));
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
