#include "server/resp/plan.h"

#include "storage/rules.h"

namespace roost::server::resp {
namespace {

std::int64_t expiry_since(storage::Time origin, std::int64_t unit_ms,
                          const storage::Outcome& outcome) {
  if (!outcome.found) return -2;
  if (outcome.expiry == storage::kNever) return -1;
  return ((outcome.expiry - origin).count() + (unit_ms / 2)) / unit_ms;
}

// Redis holds a time as 64 bits of milliseconds, and refuses one that would not fit.
bool overflows_from_now(std::int64_t milliseconds) {
  std::int64_t sum = 0;
  return milliseconds > storage::kMaxMilliseconds &&
         __builtin_add_overflow(milliseconds, storage::Clock().now().time_since_epoch().count(),
                                &sum);
}

}  // namespace

void write_answer(const Writer& reply, Answer answer, const storage::Outcome& outcome) {
  switch (answer) {
    case Answer::kValue:
      return outcome.found ? reply.bulk(outcome.value) : reply.null();
    case Answer::kOkIfApplied:
      return outcome.applied ? reply.ok() : reply.null();
    case Answer::kApplied:
      return reply.integer(outcome.applied ? 1 : 0);
    case Answer::kFound:
      return reply.integer(outcome.found ? 1 : 0);
    case Answer::kNumber:
      return reply.integer(outcome.number);
    case Answer::kLength:
      return reply.integer(outcome.value.size());
    case Answer::kType:
      return reply.status(outcome.found ? "string" : "none");
    case Answer::kSecondsLeft:
      return reply.integer(expiry_since(outcome.now, kSeconds.unit_ms, outcome));
    case Answer::kMillisecondsLeft:
      return reply.integer(expiry_since(outcome.now, kMilliseconds.unit_ms, outcome));
    case Answer::kExpirySecond:
      return reply.integer(expiry_since(storage::kDawn, kSeconds.unit_ms, outcome));
    case Answer::kExpiryMillisecond:
      return reply.integer(expiry_since(storage::kDawn, kMilliseconds.unit_ms, outcome));
  }
}

void plan_expiry(Plan& plan, std::string_view time, TimeForm form, Past past) {
  using storage::Expiry;
  const std::optional<std::int64_t> amount = storage::parse_integer(time);
  std::int64_t milliseconds = 0;
  if (!amount) {
    plan.complaint = kNotAnInteger;
  } else if ((*amount <= 0 && past == Past::kRefused) ||
             __builtin_mul_overflow(*amount, form.unit_ms, &milliseconds) ||
             (!form.is_absolute && overflows_from_now(milliseconds))) {
    plan.complaint = "ERR invalid expire time in '{}' command";
  } else {
    plan.operation.expiry = {form.is_absolute || milliseconds <= 0 ? Expiry::kAt : Expiry::kAfter,
                             std::clamp<std::int64_t>(milliseconds, 1, storage::kMaxMilliseconds)};
  }
}

}  // namespace roost::server::resp
