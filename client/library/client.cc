#include <roost/client.h>

#include <utility>

#include "client/library/calls.h"
#include "client/library/connection.h"
#include "client/library/messages.h"
#include "client/library/methods.h"
#include "client/library/state.h"

namespace roost {
namespace {

namespace method = detail::method;
using detail::ask;
using detail::checked_name;
using detail::request_for;

}  // namespace

Client::Client(const ClientOptions& options)
    : connection_(std::make_unique<detail::Connection>(options)) {}

Client::Client(Client&&) noexcept = default;
Client& Client::operator=(Client&&) noexcept = default;
Client::~Client() = default;

bool Client::create(std::string_view name, const CreateOptions& options, const CallOptions& call) {
  v1::CreateRequest request;
  request.set_name(checked_name(name));
  *request.mutable_options() = detail::to_message(options.dictionary);
  request.set_if_missing(options.if_missing);
  return ask<v1::CreateResponse>(*connection_, method::kCreate, request, call).created();
}

void Client::drop(std::string_view name, const CallOptions& call) {
  v1::DropRequest request;
  request.set_name(checked_name(name));
  ask<v1::DropResponse>(*connection_, method::kDrop, request, call);
}

void Client::rename(std::string_view name, std::string_view new_name, const CallOptions& call) {
  v1::RenameRequest request;
  request.set_name(checked_name(name));
  request.set_new_name(checked_name(new_name));
  ask<v1::RenameResponse>(*connection_, method::kRename, request, call);
}

Page<Summary> Client::list(const PageOptions& options, const CallOptions& call) {
  v1::ListRequest request;
  request.set_page_size(options.page_size);
  request.set_page_token(options.page_token);
  const auto reply = ask<v1::ListResponse>(*connection_, method::kList, request, call);
  Page<Summary> page{.next_page_token = reply.next_page_token()};
  for (const v1::Summary& summary : reply.summaries()) {
    page.items.push_back(detail::from_message(summary));
  }
  return page;
}

Summary Client::summary(std::string_view name, const CallOptions& call) {
  v1::StatsRequest request;
  request.set_name(checked_name(name));
  request.set_summary_only(true);
  const auto reply = ask<v1::StatsResponse>(*connection_, method::kStats, request, call);
  return detail::from_message(reply.summary());
}

Stats Client::stats(std::string_view name, const CallOptions& call) {
  v1::StatsRequest request;
  request.set_name(checked_name(name));
  return detail::from_message(ask<v1::StatsResponse>(*connection_, method::kStats, request, call));
}

Summary Client::convert(std::string_view name, const ConvertOptions& options,
                        const CallOptions& call) {
  v1::ConvertRequest request;
  request.set_name(checked_name(name));
  *request.mutable_options() = detail::to_message(options.dictionary);
  const auto reply = detail::ask_patiently<v1::ConvertResponse>(
      *connection_, method::kConvert, request, call,
      detail::progress_poll(*this, name, options.watcher));
  return detail::from_message(reply.summary());
}

std::optional<Value> Client::get(std::string_view dictionary, std::string_view key,
                                 const CallOptions& call) {
  const auto request = request_for<v1::GetRequest>(dictionary, key);
  auto reply = ask<v1::GetResponse>(*connection_, method::kGet, request, call);
  if (!reply.found()) return std::nullopt;
  return Value{.bytes = std::move(*reply.mutable_value()),
               .expires_at = detail::expires_at(reply),
               .ttl = detail::ttl(reply)};
}

WriteResult Client::put(std::string_view dictionary, std::string_view key, std::string_view value,
                        const PutOptions& options, const CallOptions& call) {
  auto request = request_for<v1::PutRequest>(dictionary, key);
  request.set_value(std::string(value));
  detail::set_condition(request, options.condition);
  detail::set_expiry(request, options.expiry);
  const auto reply = ask<v1::PutResponse>(*connection_, method::kPut, request, call);
  return {.applied = reply.applied(), .found = reply.found()};
}

WriteResult Client::erase(std::string_view dictionary, std::string_view key,
                          const EraseOptions& options, const CallOptions& call) {
  auto request = request_for<v1::DeleteRequest>(dictionary, key);
  if (options.if_value) request.set_if_value(std::string(*options.if_value));
  const auto reply = ask<v1::DeleteResponse>(*connection_, method::kDelete, request, call);
  return {.applied = reply.applied(), .found = reply.found()};
}

std::int64_t Client::increment(std::string_view dictionary, std::string_view key,
                               std::int64_t delta, const CallOptions& call) {
  auto request = request_for<v1::IncrementRequest>(dictionary, key);
  request.set_delta(delta);
  return ask<v1::IncrementResponse>(*connection_, method::kIncrement, request, call).number();
}

bool Client::expire(std::string_view dictionary, std::string_view key, const Expiry& expiry,
                    const CallOptions& call) {
  auto request = request_for<v1::ExpireRequest>(dictionary, key);
  detail::set_expiry(request, expiry);
  return ask<v1::ExpireResponse>(*connection_, method::kExpire, request, call).found();
}

Page<Entry> Client::scan(std::string_view dictionary, const ScanOptions& options,
                         const CallOptions& call) {
  v1::ScanRequest request;
  request.set_dictionary(checked_name(dictionary));
  request.set_prefix(options.prefix);
  request.set_keys_only(options.keys_only);
  request.set_page_size(options.page_size);
  request.set_page_token(options.page_token);
  return detail::take_page(ask<v1::ScanResponse>(*connection_, method::kScan, request, call));
}

void Client::run(const Batch& batch, Outcomes& outcomes, const CallOptions& call) {
  const detail::Deadline deadline = connection_->deadline(call);
  v1::BatchResponse reply;
  const auto exchange = [&](std::string_view request) {
    outcomes.state_->add(connection_->start(method::kBatch, request, deadline).finish(), reply);
  };
  outcomes.state_->clear();
  exchange(batch.state_->bytes());
  try {
    while (reply.truncated() && outcomes.size() < batch.size()) {
      exchange(batch.state_->bytes_after(outcomes.size()));
    }
  } catch (const Error& error) {
    throw detail::partly_run(outcomes.size(), error);
  }
  if (outcomes.size() != batch.size()) throw detail::miscounted();
}

Outcomes Client::run(const Batch& batch, const CallOptions& call) {
  Outcomes outcomes;
  run(batch, outcomes, call);
  return outcomes;
}

TransactResult Client::transact(const Transaction& transaction, const CallOptions& call) {
  std::string request(transaction.state_->bytes());
  transaction.requirements_->request.AppendToString(&request);
  TransactResult result;
  v1::TransactResponse reply;
  result.outcomes.state_->add(
      connection_->start(method::kTransact, request, connection_->deadline(call)).finish(), reply);
  result.applied = reply.applied();
  if (result.applied && result.outcomes.size() != transaction.size()) throw detail::miscounted();
  if (reply.has_failed_condition()) result.failed_condition = reply.failed_condition();
  if (reply.has_failed_operation()) result.failed_operation = reply.failed_operation();
  return result;
}

}  // namespace roost
