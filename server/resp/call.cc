#include "server/resp/call.h"

#include <fmt/format.h>

namespace roost::server::resp {

using storage::Action;
using storage::Operation;
using storage::Outcome;

Status Call::run() {
  if (const auto plan = command.planner != nullptr ? command.planner(words) : std::nullopt) {
    carry_out(*plan);
  } else {
    command.handler(*this);
  }
  return failure_;
}

void Call::complain(std::string_view text) const {
  reply.error(fmt::format(fmt::runtime(text), command.name));
}

std::optional<std::int64_t> Call::integer(std::string_view word) const {
  const std::optional<std::int64_t> number = storage::parse_integer(word);
  if (!number) reply.error(kNotAnInteger);
  return number;
}

void Call::fail(const Error& error) {
  if (failure_.ok()) failure_ = error;
}

bool Call::has_room_for(std::size_t bytes) {
  if (reply.out().size() - start_ + bytes > kMaxReplyBytes) fail(reply_too_large());
  return failure_.ok();
}

std::optional<Entry> Call::find(std::string_view key) {
  const Outcome outcome = perform({.key = key});
  if (!outcome.found) return std::nullopt;
  return Entry{key, outcome.value, outcome.expiry};
}

void Call::store(std::string_view key, std::string_view value, Expiry expiry) {
  perform({.action = Action::kPut, .key = key, .value = value, .expiry = expiry});
}

bool Call::erase(std::string_view key) {
  return perform({.action = Action::kDelete, .key = key}).applied;
}

Outcome Call::perform(Operation operation) {
  const Result<Outcome> outcome = attempt(operation);
  return check(outcome) ? *outcome : Outcome();
}

void Call::carry_out(const Plan& plan) {
  if (!plan.complaint.empty()) {
    complain(plan.complaint);
    return;
  }
  const Result<Outcome> outcome = attempt(plan.operation);
  if (outcome.ok()) {
    write_answer(reply, plan.answer, *outcome);
  } else if (const Error& error = outcome.error();
             error.reason == Reason::kNotAnInteger || error.reason == Reason::kIntegerOverflow) {
    tally.count(error);
    reply.error(error_text(error));
  } else {
    fail(error);
  }
}

Result<Outcome> Call::attempt(Operation operation) {
  ROOST_TRY(failure_);
  operation.dictionary = dictionary;
  tally.count(operation.action);
  return transaction->perform(operation);
}

Error reply_too_large() {
  return {Reason::kReplyTooLarge,
          fmt::format("the reply would be over the limit of {} MiB: ask for fewer keys at a time, "
                      "as SCAN does",
                      kMaxReplyBytes / kMiB)};
}

Status check_pattern_size(std::size_t bytes) {
  if (bytes <= kMaxPatternBytes) return {};
  return Error{Reason::kInvalidRequest,
               fmt::format("the pattern has {} bytes, and the limit is {} KiB", bytes,
                           kMaxPatternBytes / kKiB)};
}

void refuse(const Scope& scope, const Error& error) {
  scope.tally.count(error);
  Writer(scope.parcel.bytes, scope.client.protocol).error(error_text(error));
}

}  // namespace roost::server::resp
