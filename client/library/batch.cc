#include <roost/batch.h>

#include "client/library/messages.h"
#include "client/library/state.h"

namespace roost {

Operations::Step Operations::Step::in(std::string_view dictionary) {
  detail::check_name(dictionary);
  list_->state_->set_dictionary(dictionary);
  return *this;
}

Operations::Step Operations::Step::only_if(const Condition& condition) {
  list_->state_->set_condition(condition);
  return *this;
}

Operations::Operations(std::string_view dictionary)
    : state_(std::make_unique<State>(detail::checked_name(dictionary))) {}

Operations::Operations(Operations&&) noexcept = default;
Operations& Operations::operator=(Operations&&) noexcept = default;
Operations::~Operations() = default;

Operations::Step Operations::get(std::string_view key) {
  state_->add(v1::OPERATION_KIND_GET, key);
  return Step(*this);
}

Operations::Step Operations::put(std::string_view key, std::string_view value,
                                 const PutOptions& options) {
  state_->add(v1::OPERATION_KIND_PUT, key, value);
  if (options.condition.kind != Condition::Kind::kAlways) state_->set_condition(options.condition);
  if (options.expiry.kind != Expiry::Kind::kNever) state_->set_expiry(options.expiry);
  return Step(*this);
}

Operations::Step Operations::erase(std::string_view key, const EraseOptions& options) {
  state_->add(v1::OPERATION_KIND_DELETE, key);
  if (options.if_value) state_->set_condition(Condition::equals(*options.if_value));
  return Step(*this);
}

Operations::Step Operations::increment(std::string_view key, std::int64_t delta) {
  state_->add(v1::OPERATION_KIND_INCREMENT, key);
  state_->set_delta(delta);
  return Step(*this);
}

Operations::Step Operations::expire(std::string_view key, const Expiry& expiry) {
  state_->add(v1::OPERATION_KIND_EXPIRE, key);
  if (expiry.kind != Expiry::Kind::kNever) state_->set_expiry(expiry);
  return Step(*this);
}

std::size_t Operations::size() const { return state_->count(); }

void Operations::clear() { state_->clear(); }

Transaction::Transaction(std::string_view dictionary)
    : Operations(dictionary), requirements_(std::make_unique<Requirements>()) {}

Transaction::Transaction(Transaction&&) noexcept = default;
Transaction& Transaction::operator=(Transaction&&) noexcept = default;
Transaction::~Transaction() = default;

void Transaction::require(std::string_view key, const Condition& condition,
                          std::string_view dictionary) {
  detail::check_name(dictionary);
  v1::Condition& message = *requirements_->request.add_conditions();
  detail::assign(message.mutable_dictionary(), dictionary);
  detail::assign(message.mutable_key(), key);
  detail::set_condition(message, condition);
}

void Transaction::clear() {
  Operations::clear();
  requirements_->request.Clear();
}

Outcomes::Outcomes() : state_(std::make_unique<State>()) {}
Outcomes::Outcomes(Outcomes&&) noexcept = default;
Outcomes& Outcomes::operator=(Outcomes&&) noexcept = default;
Outcomes::~Outcomes() = default;

std::size_t Outcomes::size() const { return state_->count(); }

Outcome Outcomes::operator[](std::size_t index) const { return (*state_)[index]; }

}  // namespace roost
