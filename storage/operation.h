#pragma once

#include <cstdint>
#include <string_view>

#include "storage/clock.h"
#include "storage/error.h"

namespace roost::storage {

enum class Action : std::uint8_t { kGet, kPut, kDelete, kIncrement, kExpire };

// What must hold of a key for a write to happen.
struct Condition {
  enum Kind : std::uint8_t { kAlways, kAbsent, kPresent, kValue };
  Kind kind = kAlways;
  std::string_view value;
};

// The expiry that a put or an expire leaves on its key.
struct Expiry {
  enum Kind : std::uint8_t { kNone, kAfter, kAt, kKeep };
  Kind kind = kNone;
  std::int64_t milliseconds = 0;

  static Expiry at(Time time) {
    return time == kNever ? Expiry{} : Expiry{kAt, time.time_since_epoch().count()};
  }
};

// One request about one key. It views the caller's bytes.
struct Operation {
  Action action = Action::kGet;
  std::string_view dictionary;
  std::string_view key;
  std::string_view value;
  Condition condition;
  Expiry expiry;
  std::int64_t delta = 1;
};

// The answer to an Operation.
struct Outcome {
  bool found = false;       // The key was present before.
  bool applied = false;     // The write happened.
  std::string_view value;   // What the key holds, unless the operation changed it.
  Time expiry = kNever;     // Likewise.
  std::int64_t number = 0;  // The result of an increment.
  Time now;                 // When the operation took effect.
};

// Where a front end collects outcomes, straight into its own format. Calls come in the order of
// the operations and under a latch, so they copy what they need and do not call back into storage.
class Reply {
 public:
  virtual ~Reply() = default;
  virtual void add(const Operation& operation, const Outcome& outcome) = 0;
  virtual void refuse(const Operation& operation, const Error& error) = 0;
};

// A reply that only counts outcomes, and keeps the first refusal.
class Refusals final : public Reply {
 public:
  void add(const Operation& /*operation*/, const Outcome& /*outcome*/) override { ++accepted; }
  void refuse(const Operation& /*operation*/, const Error& error) override {
    if (first.ok()) first = error;
  }

  std::uint64_t accepted = 0;
  Status first;
};

}  // namespace roost::storage
