// The arguments and answers of operations on entries. Keys and values are arbitrary bytes.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace roost {

// A moment by the server's clock.
using Time = std::chrono::sys_time<std::chrono::milliseconds>;

// What must hold of a key for a write to happen. The default always holds.
struct Condition {
  enum class Kind { kAlways, kAbsent, kPresent, kEquals };

  static Condition absent() { return {.kind = Kind::kAbsent}; }
  static Condition present() { return {.kind = Kind::kPresent}; }
  // `value` must outlive the call that takes the condition.
  static Condition equals(std::string_view value) {
    return {.kind = Kind::kEquals, .value = value};
  }

  Kind kind = Kind::kAlways;
  std::string_view value{};
};

// When a key goes away. The default is never, even if the key had an expiry before.
struct Expiry {
  enum class Kind { kNever, kAfter, kAt, kKeep };

  static Expiry never() { return {}; }
  static Expiry after(std::chrono::milliseconds ttl) { return {Kind::kAfter, ttl}; }
  static Expiry at(Time time) { return {Kind::kAt, time.time_since_epoch()}; }
  // For a put: leave the key's expiry as it is.
  static Expiry keep() { return {Kind::kKeep, {}}; }

  Kind kind = Kind::kNever;
  std::chrono::milliseconds time{};
};

struct PutOptions {
  Condition condition{};
  Expiry expiry{};
};

struct EraseOptions {
  std::optional<std::string_view> if_value{};  // Remove the key only if it holds this value.
};

// What a get found.
struct Value {
  std::string bytes;
  std::optional<Time> expires_at;
  std::optional<std::chrono::milliseconds> ttl;
};

struct WriteResult {
  bool applied = false;  // Whether the write happened.
  bool found = false;    // Whether the key was present before.
};

struct ScanOptions {
  std::string prefix{};
  bool keys_only = false;
  std::uint32_t page_size = 0;  // 0 leaves it to the server.
  std::string page_token{};     // Empty for the first page.
};

struct Entry {
  std::string key;
  std::string value;
  std::optional<Time> expires_at;
};

}  // namespace roost
