#pragma once

// What operations mean. Batches and transactions of every engine and front end share these rules.

#include <optional>
#include <string>
#include <string_view>

#include "storage/entry.h"
#include "storage/error.h"
#include "storage/limits.h"
#include "storage/log/change.h"
#include "storage/operation.h"

namespace roost::storage {

Status check_name(std::string_view name);
Status check_operation_count(std::size_t count);

// The end of the year 9999. It keeps sums from overflowing, and fits a JSON number exactly.
inline constexpr std::int64_t kMaxMilliseconds = 253'402'300'799'999;

// Only the form that an increment writes is a number, so that "007" is never rewritten as "8".
std::optional<std::int64_t> parse_integer(std::string_view text);

// When a key expires that is given `expiry` now.
Time expiry_time(const Expiry& expiry, const std::optional<Entry>& current, Time now);

Error explain_limits(const Operation& operation);

// The limits on sizes and times.
inline Status check_limits(const Operation& operation) {
  const auto [kind, milliseconds] = operation.expiry;
  const bool has_time = kind == Expiry::kAfter || kind == Expiry::kAt;
  if (operation.key.size() <= kMaxKeyBytes && operation.value.size() <= kMaxValueBytes &&
      (!has_time || (milliseconds >= 1 && milliseconds <= kMaxMilliseconds))) [[likely]] {
    return {};
  }
  return explain_limits(operation);
}

inline bool holds(const Condition& condition, const std::optional<Entry>& current) {
  switch (condition.kind) {
    case Condition::kAlways:
      return true;
    case Condition::kAbsent:
      return !current;
    case Condition::kPresent:
      return current.has_value();
    case Condition::kValue:
      return current && current->value == condition.value;
  }
  return false;
}

// The outcome of an operation that changes nothing.
inline Outcome observe(const std::optional<Entry>& current, Time now) {
  if (!current) return {.now = now};
  return {.found = true, .value = current->value, .expiry = current->expiry, .now = now};
}

// What a write will do to its key. One Decision can be reused, which spares allocations.
struct Decision {
  enum Verdict { kLeave, kStore, kErase };

  Verdict verdict = kLeave;
  Entry entry;         // To store. It never views the stored entry that it replaces.
  bool grows = false;  // Whether the memory limit applies.
  Outcome outcome;
  std::string computed_value;

  // Unless the verdict is to leave the key.
  Effect effect(DictionaryId dictionary) const {
    return verdict == kStore ? Effect{Effect::kStore, dictionary, entry}
                             : Effect{Effect::kErase, dictionary, {entry.key}};
  }
};

// Decides a write, given the key's live entry. Changes nothing but `decision`.
Status decide(const Operation& write, const std::optional<Entry>& current, Time now,
              Decision& decision);

}  // namespace roost::storage
