#include <roost/batch.h>

#include "client/library/messages.h"
#include "client/library/state.h"

namespace roost {
namespace {

v1::Operation& add(v1::BatchRequest& request, v1::OperationKind kind, std::string_view key) {
  v1::Operation& operation = *request.add_operations();
  operation.set_kind(kind);
  detail::assign(operation.mutable_key(), key);
  return operation;
}

v1::Operation& last(v1::BatchRequest& request) { return *request.mutable_operations()->rbegin(); }

std::optional<Refusal> refusal_of(const v1::Outcome& outcome) {
  if (!outcome.has_error()) return std::nullopt;
  return Refusal{static_cast<Reason>(outcome.error().reason()), outcome.error().message()};
}

}  // namespace

Operations::Step Operations::Step::in(std::string_view dictionary) {
  detail::check_name(dictionary);
  detail::assign(last(list_->state_->request).mutable_dictionary(), dictionary);
  return *this;
}

Operations::Step Operations::Step::only_if(const Condition& condition) {
  detail::set_condition(last(list_->state_->request), condition);
  return *this;
}

Operations::Operations(std::string_view dictionary) : state_(std::make_unique<State>()) {
  state_->request.set_dictionary(detail::checked_name(dictionary));
}

Operations::Operations(Operations&&) noexcept = default;
Operations& Operations::operator=(Operations&&) noexcept = default;
Operations::~Operations() = default;

Operations::Step Operations::get(std::string_view key) {
  add(state_->request, v1::OPERATION_KIND_GET, key);
  return Step(*this);
}

Operations::Step Operations::put(std::string_view key, std::string_view value,
                                 const PutOptions& options) {
  v1::Operation& operation = add(state_->request, v1::OPERATION_KIND_PUT, key);
  detail::assign(operation.mutable_value(), value);
  detail::set_condition(operation, options.condition);
  detail::set_expiry(operation, options.expiry);
  return Step(*this);
}

Operations::Step Operations::erase(std::string_view key, const EraseOptions& options) {
  v1::Operation& operation = add(state_->request, v1::OPERATION_KIND_DELETE, key);
  if (options.if_value) detail::assign(operation.mutable_if_value(), *options.if_value);
  return Step(*this);
}

Operations::Step Operations::increment(std::string_view key, std::int64_t delta) {
  add(state_->request, v1::OPERATION_KIND_INCREMENT, key).set_delta(delta);
  return Step(*this);
}

Operations::Step Operations::expire(std::string_view key, const Expiry& expiry) {
  detail::set_expiry(add(state_->request, v1::OPERATION_KIND_EXPIRE, key), expiry);
  return Step(*this);
}

std::size_t Operations::size() const {
  return static_cast<std::size_t>(state_->request.operations_size());
}

void Operations::clear() { state_->request.clear_operations(); }

Transaction::Transaction(std::string_view dictionary)
    : Operations(dictionary), requirements_(std::make_unique<Requirements>()) {}

Transaction::Transaction(Transaction&&) noexcept = default;
Transaction& Transaction::operator=(Transaction&&) noexcept = default;
Transaction::~Transaction() = default;

void Transaction::require(std::string_view key, const Condition& condition,
                          std::string_view dictionary) {
  detail::check_name(dictionary);
  v1::Condition& message = *requirements_->conditions.Add();
  detail::assign(message.mutable_dictionary(), dictionary);
  detail::assign(message.mutable_key(), key);
  detail::set_condition(message, condition);
}

void Transaction::clear() {
  Operations::clear();
  requirements_->conditions.Clear();
}

Outcomes::Outcomes() : state_(std::make_unique<State>()) {}
Outcomes::Outcomes(Outcomes&&) noexcept = default;
Outcomes& Outcomes::operator=(Outcomes&&) noexcept = default;
Outcomes::~Outcomes() = default;

std::size_t Outcomes::size() const { return static_cast<std::size_t>(state_->list.size()); }

Outcome Outcomes::operator[](std::size_t index) const {
  const v1::Outcome& message = state_->list[static_cast<int>(index)];
  return {.found = message.found(),
          .applied = message.applied(),
          .value = message.value(),
          .number = message.number(),
          .expires_at = detail::expires_at(message),
          .ttl = detail::ttl(message),
          .refusal = refusal_of(message)};
}

}  // namespace roost
