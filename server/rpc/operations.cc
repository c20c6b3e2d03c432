#include "server/rpc/operations.h"

#include <fmt/format.h>

#include "server/rpc/errors.h"

namespace roost::server {
namespace {

using storage::Action;

// What is wrong with the message, or null.
const char* find_fault(const v1::Operation& message) {
  const v1::OperationKind kind = message.kind();
  const bool is_put = kind == v1::OPERATION_KIND_PUT;
  if (kind < v1::OPERATION_KIND_GET || kind > v1::OPERATION_KIND_EXPIRE) {
    return "its kind is missing, or unknown to this server";
  }
  if (!is_put && !message.value().empty()) return "only a put takes a value";
  if (message.has_delta() && kind != v1::OPERATION_KIND_INCREMENT) {
    return "only an increment takes a delta";
  }
  if (message.expiry_case() != v1::Operation::EXPIRY_NOT_SET && !is_put &&
      kind != v1::OPERATION_KIND_EXPIRE) {
    return "only a put or an expire takes an expiry";
  }
  if (message.condition_case() != v1::Operation::CONDITION_NOT_SET &&
      kind == v1::OPERATION_KIND_GET) {
    return "a get takes no condition";
  }
  return nullptr;
}

Action action_of(v1::OperationKind kind) {
  switch (kind) {
    case v1::OPERATION_KIND_PUT:
      return Action::kPut;
    case v1::OPERATION_KIND_DELETE:
      return Action::kDelete;
    case v1::OPERATION_KIND_INCREMENT:
      return Action::kIncrement;
    case v1::OPERATION_KIND_EXPIRE:
      return Action::kExpire;
    default:
      return Action::kGet;
  }
}

}  // namespace

Status translate(const Repeated<v1::Operation>& messages, std::string_view default_dictionary,
                 std::vector<storage::Operation>& operations) {
  const auto count = static_cast<std::size_t>(messages.size());
  ROOST_TRY(storage::check_operation_count(count));
  operations.resize(count);
  std::size_t index = 0;
  for (const v1::Operation& message : messages) {
    if (const char* fault = find_fault(message)) [[unlikely]] {
      return Error{Reason::kInvalidRequest,
                   fmt::format("operation {} (counting from 0) is malformed: {}", index, fault)};
    }
    storage::Operation& operation = operations[index++];
    operation.action = action_of(message.kind());
    operation.dictionary = message.dictionary().empty() ? default_dictionary : message.dictionary();
    operation.key = message.key();
    operation.value = message.value();
    operation.condition = condition_of(message);
    operation.expiry = expiry_of(message);
    operation.delta = message.has_delta() ? message.delta() : 1;
  }
  return {};
}

void OutcomeWriter::add(const storage::Operation& operation, const storage::Outcome& outcome) {
  v1::Outcome& message = *outcomes_.Add();
  message.set_found(outcome.found);
  message.set_applied(outcome.applied);
  message.set_number(outcome.number);
  if (operation.action == Action::kGet) describe_value(outcome, message);
}

void OutcomeWriter::refuse(const storage::Operation& /*operation*/, const Error& error) {
  v1::Error& message = *outcomes_.Add()->mutable_error();
  message.set_reason(to_wire(error.reason).reason);
  message.set_message(error.message);
}

}  // namespace roost::server
