#pragma once

#include <optional>
#include <source_location>
#include <string>
#include <string_view>
#include <utility>
#include <variant>

namespace roost::storage {

// The catalogue of errors. proto/roost/v1/error.proto says what each means to a client.
enum class Reason {
  kInvalidRequest,
  kInvalidName,
  kKeyTooLarge,
  kValueTooLarge,
  kTooManyOperations,
  kUnsuitableOptions,
  kNameNotFound,
  kNameTaken,
  kNotAnInteger,
  kIntegerOverflow,
  kStalePageToken,
  kDuplicateKey,
  kReplyTooLarge,
  kOutOfMemory,
  kTooManyDictionaries,
  kShuttingDown,
  kDiskFull,
  kDiskFailure,
  kDamagedFile,
  kNotDurable,
  kWrongEngine,
  kReadOnly,
  kRangesOverlap,
  kVersionNotFound,
  kBusy,
  kSetTooLarge,
  kSetNameTaken,
  kSetNotFound,
  kUnauthenticated,
  kPermissionDenied,
  kNotYet,  // No client sees this one.
};

struct Error {
  Reason reason;
  std::string message;  // Valid UTF-8, under 1 KiB, and free of values.
};

inline Error shutting_down() { return {Reason::kShuttingDown, "the server is stopping"}; }

// The call has done a bounded part of the work that comes before its answer. Make it again.
inline Error not_yet() { return {Reason::kNotYet, "not yet"}; }

// Success, or why not.
class [[nodiscard]] Status {
 public:
  Status() = default;
  Status(Error error) : error_(std::move(error)) {}  // NOLINT(google-explicit-constructor)

  bool ok() const { return !error_; }
  const Error& error() const { return *error_; }

 private:
  std::optional<Error> error_;
};

// A value, or why there is none.
template <class T>
class [[nodiscard]] Result {
 public:
  Result(T value) : state_(std::move(value)) {}      // NOLINT(google-explicit-constructor)
  Result(Error error) : state_(std::move(error)) {}  // NOLINT(google-explicit-constructor)

  bool ok() const { return state_.index() == 0; }
  const Error& error() const { return std::get<Error>(state_); }

  T& operator*() { return std::get<T>(state_); }
  const T& operator*() const { return std::get<T>(state_); }
  T* operator->() { return &**this; }
  const T* operator->() const { return &**this; }

 private:
  std::variant<T, Error> state_;
};

bool is_not_yet(const auto& outcome) {
  return !outcome.ok() && outcome.error().reason == Reason::kNotYet;
}

// Repeats a call until it gives its answer. Not for a serving thread.
auto patiently(auto call) {
  for (;;) {
    auto outcome = call();
    if (!is_not_yet(outcome)) return outcome;
  }
}

// Returns from the calling function if a Status or a Result holds an error.
#define ROOST_TRY(outcome)                                    \
  do {                                                        \
    if (const auto& roost_try = (outcome); !roost_try.ok()) { \
      return roost_try.error();                               \
    }                                                         \
  } while (false)

// A user's bytes as they may appear in a message: in quotes, shortened, and with everything
// escaped that is not printable UTF-8.
std::string quote(std::string_view bytes);

[[noreturn]] void crash(std::string_view broken_promise, std::source_location where);

// Ends the process if the code, as opposed to a request or a disk, is at fault.
inline void invariant(bool holds, std::string_view promise,
                      std::source_location where = std::source_location::current()) {
  if (!holds) [[unlikely]] {
    crash(promise, where);
  }
}

}  // namespace roost::storage
