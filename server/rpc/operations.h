#pragma once

// Translates operations from the API's messages, and their outcomes back.

#include <string_view>
#include <vector>

#include "roost/v1/dictionary.pb.h"
#include "server/rpc/call.h"

namespace roost::server {

template <class T>
using Repeated = google::protobuf::RepeatedPtrField<T>;

// For any message with the fields if_absent, if_present and if_value.
storage::Condition condition_of(const auto& message) {
  if (message.if_absent()) return {storage::Condition::kAbsent};
  if (message.if_present()) return {storage::Condition::kPresent};
  if (message.has_if_value()) return {storage::Condition::kValue, message.if_value()};
  return {};
}

// For any message with the fields ttl_ms and expires_at_ms, and perhaps keep_expiry.
storage::Expiry expiry_of(const auto& message) {
  if (message.has_ttl_ms()) return {storage::Expiry::kAfter, message.ttl_ms()};
  if (message.has_expires_at_ms()) return {storage::Expiry::kAt, message.expires_at_ms()};
  if constexpr (requires { message.keep_expiry(); }) {
    if (message.keep_expiry()) return {storage::Expiry::kKeep};
  }
  return {};
}

// For any message with the fields value, expires_at_ms and ttl_ms.
void describe_value(const storage::Outcome& outcome, auto& message) {
  message.mutable_value()->assign(outcome.value);
  if (outcome.expiry == storage::kNever) return;
  message.set_expires_at_ms(outcome.expiry.time_since_epoch().count());
  message.set_ttl_ms((outcome.expiry - outcome.now).count());
}

// Replaces `operations` with views of `messages`. One that is malformed fails them all.
Status translate(const Repeated<v1::Operation>& messages, std::string_view default_dictionary,
                 std::vector<storage::Operation>& operations);

// Appends outcomes to a response.
class OutcomeWriter final : public storage::Reply {
 public:
  explicit OutcomeWriter(Repeated<v1::Outcome>& outcomes) : outcomes_(outcomes) {}

  void add(const storage::Operation& operation, const storage::Outcome& outcome) override;
  void refuse(const storage::Operation& operation, const Error& error) override;

 private:
  Repeated<v1::Outcome>& outcomes_;
};

}  // namespace roost::server
