#include "server/resp/pipeline.h"

#include "server/resp/atomic.h"

namespace roost::server::resp {
namespace {

constexpr std::size_t kBatchReplyBytes = storage::kMaxValueBytes + kMiB;

bool stores_absent_key(const storage::Operation& operation) {
  return operation.action == storage::Action::kIncrement ||
         (operation.action == storage::Action::kPut && holds(operation.condition, std::nullopt));
}

}  // namespace

Pipeline::Pipeline() {
  operations_.reserve(kMostOperations);
  requests_.reserve(kMostOperations);
}

std::optional<std::size_t> Pipeline::run(const Scope& scope) {
  if (operations_.empty()) return std::nullopt;
  scope_ = &scope;
  scope.host.database.execute(operations_, *this, storage::Allowance(kBatchReplyBytes),
                              scope.parcel.fence);
  if (needs_dictionary_) {
    const storage::Operation& write = operations_[answered_];
    if (const Status made = make_dictionary(scope, write.dictionary); !made.ok()) {
      answer_refused(write, made.error());
    }
  }
  const std::optional<std::size_t> rest =
      answered_ < requests_.size() ? std::optional(requests_[answered_].offset) : std::nullopt;
  clear();
  return rest;
}

void Pipeline::clear() {
  operations_.clear();
  requests_.clear();
  answered_ = 0;
  needs_dictionary_ = false;
}

[[gnu::flatten]] void Pipeline::add(const storage::Operation& operation,
                                    const storage::Outcome& outcome) {
  const Request& request = requests_[answered_++];
  Parcel& parcel = scope_->parcel;
  parcel.count(request.method);
  scope_->tally.count(operation.action);
  if (outcome.applied) parcel.written_bytes += operation.key.size() + operation.value.size();
  write_answer(Writer(parcel.bytes, scope_->client.protocol), request.answer, outcome);
}

// Once the dictionary is found missing, the rest of the batch is refused for that too.
void Pipeline::refuse(const storage::Operation& operation, const Error& error) {
  if (needs_dictionary_) return;
  if (error.reason != Reason::kNameNotFound || !is_numbered(operation.dictionary)) {
    answer_refused(operation, error);
  } else if (const Status fits = check_limits(operation); !fits.ok()) {
    answer_refused(operation, fits.error());
  } else if (stores_absent_key(operation)) {
    needs_dictionary_ = true;
  } else {
    add(operation, storage::Outcome());
  }
}

void Pipeline::answer_refused(const storage::Operation& operation, const Error& error) {
  scope_->parcel.count(requests_[answered_++].method);
  scope_->tally.count(operation.action);
  resp::refuse(*scope_, error);
}

}  // namespace roost::server::resp
