#include "storage/rules.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

namespace roost::storage {
namespace {

bool is_alphanumeric(char c) {
  return (c >= '0' && c <= '9') || (c >= 'A' && c <= 'Z') || (c >= 'a' && c <= 'z');
}

Result<std::int64_t> add(const Operation& increment, const std::optional<Entry>& current) {
  const std::optional<std::int64_t> before = current ? parse_integer(current->value) : 0;
  if (!before) {
    return Error{
        Reason::kNotAnInteger,
        fmt::format("the value of key {} is not a 64-bit decimal integer, such as 42 or -7",
                    quote(increment.key))};
  }
  std::int64_t after = 0;
  if (__builtin_add_overflow(*before, increment.delta, &after)) {
    return Error{Reason::kIntegerOverflow,
                 fmt::format("adding {} to key {} would overflow a signed 64-bit integer",
                             increment.delta, quote(increment.key))};
  }
  return after;
}

}  // namespace

Status check_name(std::string_view name) {
  const auto allowed = [](char c) {
    return is_alphanumeric(c) || c == '_' || c == '.' || c == ':' || c == '-';
  };
  if (!name.empty() && name.size() <= kMaxNameBytes && is_alphanumeric(name[0]) &&
      std::ranges::all_of(name, allowed)) {
    return {};
  }
  return Error{Reason::kInvalidName,
               fmt::format("{} is not a valid name: use 1 to {} ASCII letters, digits, '_', '.', "
                           "':' or '-', and start with a letter or a digit",
                           quote(name), kMaxNameBytes)};
}

Status check_operation_count(std::size_t count) {
  if (count <= kMaxOperations) return {};
  return Error{Reason::kTooManyOperations,
               fmt::format("the request holds {} items, and the limit is {}: send them in parts",
                           count, kMaxOperations)};
}

std::optional<std::int64_t> parse_integer(std::string_view text) {
  constexpr std::size_t kMostCharacters = 20;  // So that a large value is not read to its end.
  if (text.size() > kMostCharacters) return std::nullopt;
  std::int64_t number = 0;
  std::from_chars(text.data(), text.data() + text.size(), number);
  const fmt::format_int canonical(number);
  if (text != std::string_view(canonical.data(), canonical.size())) return std::nullopt;
  return number;
}

Time expiry_time(const Expiry& expiry, const std::optional<Entry>& current, Time now) {
  const std::chrono::milliseconds amount(expiry.milliseconds);
  switch (expiry.kind) {
    case Expiry::kNone:
      break;
    case Expiry::kAfter:
      return std::min(now + amount, Time(std::chrono::milliseconds(kMaxMilliseconds)));
    case Expiry::kAt:
      return Time(amount);
    case Expiry::kKeep:
      return current ? current->expiry : kNever;
  }
  return kNever;
}

Error explain_limits(const Operation& operation) {
  const std::string key = quote(operation.key);
  if (operation.key.size() > kMaxKeyBytes) {
    return {Reason::kKeyTooLarge,
            fmt::format("key {} is over the limit of {} KiB", key, kMaxKeyBytes / kKiB)};
  }
  if (operation.value.size() > kMaxValueBytes) {
    return {Reason::kValueTooLarge,
            fmt::format("the value for key {} has {} bytes, and the limit is {} MiB", key,
                        operation.value.size(), kMaxValueBytes / kMiB)};
  }
  return {Reason::kInvalidRequest,
          fmt::format("the expiry of key {} is {} ms, but must be from 1 to {}", key,
                      operation.expiry.milliseconds, kMaxMilliseconds)};
}

Status decide(const Operation& write, const std::optional<Entry>& current, Time now,
              Decision& decision) {
  const bool needs_key = write.action == Action::kDelete || write.action == Action::kExpire;
  if (!holds(write.condition, current) || (needs_key && !current)) {
    decision.verdict = Decision::kLeave;
    decision.grows = false;
    decision.outcome = observe(current, now);
    return {};
  }

  decision.outcome = {.found = current.has_value(), .applied = true, .now = now};
  Entry& entry = decision.entry;
  entry = {write.key, write.value, expiry_time(write.expiry, current, now)};
  if (write.action == Action::kExpire) {
    entry.value = decision.computed_value.assign(current->value);
  } else if (write.action == Action::kIncrement) {
    const Result<std::int64_t> sum = add(write, current);
    ROOST_TRY(sum);
    decision.outcome.number = *sum;
    entry.value = decision.computed_value.assign(fmt::format_int(*sum).c_str());
    entry.expiry = current ? current->expiry : kNever;
  }

  if (write.action == Action::kDelete || entry.expired(now)) {
    decision.verdict = current ? Decision::kErase : Decision::kLeave;
    decision.grows = false;
  } else {
    decision.verdict = Decision::kStore;
    decision.grows = !current || entry.value.size() > current->value.size();
  }
  return {};
}

}  // namespace roost::storage
