#pragma once

#include <optional>

#include "server/resp/words.h"
#include "server/resp/writer.h"
#include "storage/operation.h"

namespace roost::server::resp {

// How the outcome of an operation becomes a reply.
enum class Answer : std::uint8_t {
  kValue,
  kOkIfApplied,
  kApplied,
  kFound,
  kNumber,
  kLength,
  kType,
  kSecondsLeft,
  kMillisecondsLeft,
  kExpirySecond,
  kExpiryMillisecond,
};

// A request that is one operation of storage, and so can be part of a batch.
struct Plan {
  storage::Operation operation;  // Without its dictionary.
  Answer answer = Answer::kValue;
  // If it is not empty, the request is wrong and this is the reply, as Call::complain() takes it.
  std::string_view complaint{};
};

template <Answer kAnswer>
std::optional<Plan> plan_read(Words words) {
  return Plan{{.key = words[1]}, kAnswer};
}

void write_answer(const Writer& reply, Answer answer, const storage::Outcome& outcome);

// How a command or an option gives a time.
struct TimeForm {
  std::int64_t unit_ms;
  bool is_absolute;
};
inline constexpr TimeForm kSeconds{1000, false};
inline constexpr TimeForm kMilliseconds{1, false};
inline constexpr TimeForm kUnixSeconds{1000, true};
inline constexpr TimeForm kUnixMilliseconds{1, true};

enum class Past : bool { kRefused, kAllowed };  // A time of zero or less.

// Sets the expiry of the plan's operation, or else its complaint.
void plan_expiry(Plan& plan, std::string_view time, TimeForm form, Past past);

}  // namespace roost::server::resp
