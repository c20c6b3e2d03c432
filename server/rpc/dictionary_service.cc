#include <fmt/format.h>

#include <algorithm>

#include "server/rpc/batch_codec.h"
#include "server/rpc/messages.h"

namespace roost::server {
namespace {

using storage::Action;
using storage::Operation;
using storage::Outcome;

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

// Runs one operation, and shows its outcome to `use` while its value is still valid.
template <class Use>
Status run(Call& call, const Operation& operation, Use use) {
  struct Single final : storage::Reply {
    explicit Single(Use& user) : use(user) {}
    void add(const Operation& /*operation*/, const Outcome& outcome) override { use(outcome); }
    void refuse(const Operation& /*operation*/, const Error& error) override { status = error; }
    Use& use;
    Status status;
  } reply(use);
  call.database.execute({&operation, 1}, reply, storage::Allowance(), call.fence);
  call.tally.count(operation.action);
  return reply.status;
}

Status get(Call& call, const v1::GetRequest& request, v1::GetResponse& response) {
  return run(call, {Action::kGet, request.dictionary(), request.key()},
             [&](const Outcome& outcome) {
               response.set_found(outcome.found);
               response.mutable_value()->assign(outcome.value);
               if (outcome.expiry == storage::kNever) return;
               response.set_expires_at_ms(outcome.expiry.time_since_epoch().count());
               response.set_ttl_ms((outcome.expiry - outcome.now).count());
             });
}

Status put(Call& call, const v1::PutRequest& request, v1::PutResponse& response) {
  const Operation operation{Action::kPut,    request.dictionary(),  request.key(),
                            request.value(), condition_of(request), expiry_of(request)};
  return run(call, operation, [&](const Outcome& outcome) {
    response.set_applied(outcome.applied);
    response.set_found(outcome.found);
  });
}

Status erase(Call& call, const v1::DeleteRequest& request, v1::DeleteResponse& response) {
  Operation operation{Action::kDelete, request.dictionary(), request.key()};
  if (request.has_if_value())
    operation.condition = {storage::Condition::kValue, request.if_value()};
  return run(call, operation, [&](const Outcome& outcome) {
    response.set_applied(outcome.applied);
    response.set_found(outcome.found);
  });
}

Status increment(Call& call, const v1::IncrementRequest& request, v1::IncrementResponse& response) {
  Operation operation{Action::kIncrement, request.dictionary(), request.key()};
  if (request.has_delta()) operation.delta = request.delta();
  return run(call, operation, [&](const Outcome& outcome) { response.set_number(outcome.number); });
}

Status expire(Call& call, const v1::ExpireRequest& request, v1::ExpireResponse& response) {
  Operation operation{Action::kExpire, request.dictionary(), request.key()};
  operation.expiry = expiry_of(request);
  return run(call, operation, [&](const Outcome& outcome) { response.set_found(outcome.found); });
}

// The methods that carry operations are open to readers, as long as all of them are reads.
Status check_writes(const Call& call, std::span<const Operation> operations) {
  const auto writes = [](const Operation& each) { return each.action != Action::kGet; };
  if (call.grant().role >= Role::kWrite || std::ranges::none_of(operations, writes)) return {};
  return call.grant().allows(Role::kWrite);
}

Status batch(Call& call) {
  const auto operations = read_operations(call.request(), "roost.v1.BatchRequest");
  ROOST_TRY(operations);
  ROOST_TRY(check_writes(call, *operations));
  OutcomeWriter outcomes(call.tally);
  const std::size_t ran =
      call.database.execute(*operations, outcomes, reply_allowance(), call.fence);
  v1::BatchResponse response;
  response.set_truncated(ran < operations->size());
  call.reply(response, outcomes.bytes());
  return {};
}

class Pipeline final : public Conversation {
 public:
  Result<Next> on_request(Call& call) override {
    auto operations = read_operations(call.request(), "roost.v1.PipelineRequest");
    ROOST_TRY(operations);
    operations_ = std::move(*operations);
    waiting_ = operations_;
    return resume(call);
  }

  Result<Next> resume(Call& call) override {
    ROOST_TRY(check_writes(call, waiting_));
    OutcomeWriter outcomes(call.tally);
    waiting_ = waiting_.subspan(
        call.database.execute(waiting_, outcomes, reply_allowance(), call.fence, &pins_));
    v1::PipelineResponse response;
    response.set_continued(!waiting_.empty());
    call.reply(response, outcomes.bytes());
    if (response.continued()) return Next::kResume;
    pins_.clear();
    operations_ = std::vector<Operation>();  // The next stream gets this memory while it is warm.
    return Next::kRead;
  }

  Status on_end() override { return {}; }

 private:
  std::vector<Operation> operations_;
  std::span<const Operation> waiting_;
  storage::SnapshotPins pins_;
};

Result<std::vector<storage::Check>> checks_of(const v1::TransactRequest& request) {
  ROOST_TRY(storage::check_operation_count(static_cast<std::size_t>(request.conditions_size())));
  std::vector<storage::Check> checks;
  for (const v1::Condition& message : request.conditions()) {
    const storage::Condition condition = condition_of(message);
    if (condition.kind == storage::Condition::kAlways) {
      return Error{Reason::kInvalidRequest,
                   fmt::format("condition {} (counting from 0) tests nothing: set if_absent, "
                               "if_present or if_value",
                               checks.size())};
    }
    checks.push_back({message.dictionary().empty() ? request.dictionary() : message.dictionary(),
                      message.key(), condition});
  }
  return checks;
}

Status transact(Call& call) {
  v1::TransactRequest request;
  ROOST_TRY(call.read(request));
  const auto checks = checks_of(request);
  ROOST_TRY(checks);
  const auto operations = read_operations(call.request(), request.GetTypeName());
  ROOST_TRY(operations);
  ROOST_TRY(check_writes(call, *operations));
  OutcomeWriter outcomes(call.tally);
  const Result<storage::Verdict> verdict =
      call.database.transact(*checks, *operations, outcomes, reply_allowance(), call.fence);
  // Unless it was applied, none of its operations ran.
  if (!verdict.ok() || verdict->kind != storage::Verdict::kApplied) call.tally = {};
  ROOST_TRY(verdict);

  v1::TransactResponse response;
  const auto index = static_cast<std::uint32_t>(verdict->index);
  response.set_applied(verdict->kind == storage::Verdict::kApplied);
  if (verdict->kind == storage::Verdict::kCheckFailed) response.set_failed_condition(index);
  if (verdict->kind == storage::Verdict::kOperationFailed) response.set_failed_operation(index);
  call.reply(response, response.applied() ? outcomes.bytes() : "");
  return {};
}

Status scan(Call& call, const v1::ScanRequest& request, v1::ScanResponse& response) {
  const storage::Selection selection{request.prefix(), request.keys_only(),
                                     page_size(request.page_size()), reply_allowance()};
  const auto add = [&](const storage::Entry& entry) { describe(entry, *response.add_entries()); };
  const Result<std::string> token =
      call.database.scan(request.dictionary(), request.page_token(), selection, add, call.fence);
  ROOST_TRY(token);
  response.set_next_page_token(*token);
  return {};
}

}  // namespace

std::vector<Route> dictionary_routes() {
  return {
      quick<get>("/roost.v1.DictionaryService/Get"),
      quick<put>("/roost.v1.DictionaryService/Put"),
      quick<erase>("/roost.v1.DictionaryService/Delete"),
      quick<increment>("/roost.v1.DictionaryService/Increment"),
      quick<expire>("/roost.v1.DictionaryService/Expire"),
      {"/roost.v1.DictionaryService/Batch", batch},
      {"/roost.v1.DictionaryService/Transact", transact},
      conversation<Pipeline>("/roost.v1.DictionaryService/Pipeline"),
      quick<scan>("/roost.v1.DictionaryService/Scan"),
  };
}

}  // namespace roost::server
