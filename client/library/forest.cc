#include <roost/forest.h>

#include <span>
#include <utility>

#include <roost/client.h>

#include "client/library/calls.h"
#include "client/library/messages.h"
#include "client/library/methods.h"
#include "client/library/union_codec.h"
#include "roost/v1/union_find.pb.h"

namespace roost {
namespace {

namespace method = detail::method;
using detail::ask;
using detail::checked_name;

template <typename Request>
Request request_to(std::string_view forest) {
  Request request;
  request.set_forest(checked_name(forest));
  return request;
}

template <typename Request>
Request page_request(std::string_view forest, const PageOptions& options) {
  auto request = request_to<Request>(forest);
  request.set_page_size(options.page_size);
  request.set_page_token(options.page_token);
  return request;
}

// For `ask_each`: fills in the field `elements`.
constexpr auto kAddElement = [](auto& request, std::string_view element) {
  request.add_elements(std::string(element));
};

SetSummary take_set(auto& message) {
  return {.representative = std::move(*message.mutable_representative()),
          .name = std::move(*message.mutable_name()),
          .size = message.size()};
}

ElementOutcome take_outcome(const v1::AddOutcome& outcome) {
  return {.applied = outcome.added(), .found = !outcome.added() && !outcome.has_error()};
}

ElementOutcome take_outcome(const v1::DetachOutcome& outcome) {
  return {.applied = outcome.detached(), .found = outcome.found()};
}

ElementOutcome take_outcome(const v1::EraseOutcome& outcome) {
  return {.applied = outcome.found(), .found = outcome.found()};
}

FindOutcome take_outcome(v1::FindOutcome& outcome) {
  return outcome.found() ? FindOutcome{.set = take_set(outcome)} : FindOutcome{};
}

ConnectedOutcome take_outcome(const v1::ConnectedOutcome& outcome) {
  return {.connected = outcome.connected(),
          .left_found = outcome.left_found(),
          .right_found = outcome.right_found()};
}

// `exchange` sends some items, appends their outcomes, and says whether the reply was truncated.
// The items that did not run are sent again, within the call's one deadline.
template <typename Answer, typename Item>
std::vector<Answer> until_answered(const std::vector<Item>& items, auto exchange) {
  std::vector<Answer> outcomes;
  outcomes.reserve(items.size());
  for (bool more = true; more;) {
    const std::size_t done = outcomes.size();
    try {
      const bool truncated = exchange(std::span(items).subspan(done), outcomes);
      more = truncated && outcomes.size() < items.size();
    } catch (const Error& error) {
      if (done == 0) throw;
      throw detail::partly_run(done, error);
    }
  }
  if (outcomes.size() != items.size()) throw detail::miscounted();
  return outcomes;
}

// A batch in generated messages, into whose request `add_item` puts one item.
template <typename Request, typename Response, typename Answer>
std::vector<Answer> ask_each(detail::Connection& connection, const char* path,
                             std::string_view forest, const auto& items, auto add_item,
                             const CallOptions& call) {
  const detail::Deadline deadline = connection.deadline(call);
  return until_answered<Answer>(items, [&](auto rest, std::vector<Answer>& outcomes) {
    auto request = request_to<Request>(forest);
    for (const auto& item : rest) add_item(request, item);
    Response reply;
    connection.start(path, request, deadline).finish(reply);
    for (auto& outcome : *reply.mutable_outcomes()) {
      outcomes.push_back(take_outcome(outcome));
      if (outcome.has_error()) outcomes.back().refusal = detail::from_message(outcome.error());
    }
    return reply.truncated();
  });
}

}  // namespace

bool Client::create_forest(std::string_view name, const ForestOptions& options,
                           const CallOptions& call) {
  v1::CreateForestRequest request;
  request.set_name(checked_name(name));
  request.set_max_set_size(options.max_set_size);
  request.set_if_missing(options.if_missing);
  return ask<v1::CreateForestResponse>(*connection_, method::kCreateForest, request, call)
      .created();
}

std::vector<ElementOutcome> Client::add_elements(std::string_view forest, const Elements& elements,
                                                 const CallOptions& call) {
  return ask_each<v1::AddRequest, v1::AddResponse, ElementOutcome>(
      *connection_, method::kAdd, forest, elements, kAddElement, call);
}

std::vector<UnionOutcome> Client::unite(std::string_view forest,
                                        const std::vector<UnionPair>& pairs,
                                        const CallOptions& call) {
  detail::check_name(forest);
  const detail::Deadline deadline = connection_->deadline(call);
  return until_answered<UnionOutcome>(pairs, [&](auto rest, std::vector<UnionOutcome>& outcomes) {
    const std::string request = detail::encode_unions(forest, rest);
    return detail::decode_unions(connection_->start(method::kUnion, request, deadline).finish(),
                                 outcomes);
  });
}

std::vector<FindOutcome> Client::find_sets(std::string_view forest, const Elements& words, By by,
                                           const CallOptions& call) {
  const auto add_word = [by](v1::FindRequest& request, std::string_view word) {
    detail::assign(by == By::kName ? request.add_names() : request.add_elements(), word);
  };
  return ask_each<v1::FindRequest, v1::FindResponse, FindOutcome>(*connection_, method::kFind,
                                                                  forest, words, add_word, call);
}

std::vector<ConnectedOutcome> Client::connected(std::string_view forest,
                                                const std::vector<ElementPair>& pairs,
                                                const CallOptions& call) {
  const auto add_pair = [](v1::ConnectedRequest& request, const ElementPair& pair) {
    v1::ElementPair& message = *request.add_pairs();
    detail::assign(message.mutable_left(), pair.left);
    detail::assign(message.mutable_right(), pair.right);
  };
  return ask_each<v1::ConnectedRequest, v1::ConnectedResponse, ConnectedOutcome>(
      *connection_, method::kConnected, forest, pairs, add_pair, call);
}

std::vector<ElementOutcome> Client::detach(std::string_view forest, const Elements& elements,
                                           const CallOptions& call) {
  return ask_each<v1::DetachRequest, v1::DetachResponse, ElementOutcome>(
      *connection_, method::kDetach, forest, elements, kAddElement, call);
}

std::vector<ElementOutcome> Client::erase_elements(std::string_view forest,
                                                   const Elements& elements,
                                                   const CallOptions& call) {
  return ask_each<v1::EraseRequest, v1::EraseResponse, ElementOutcome>(
      *connection_, method::kErase, forest, elements, kAddElement, call);
}

bool Client::name_set(std::string_view forest, std::string_view element,
                      std::optional<std::string_view> name, const CallOptions& call) {
  auto request = request_to<v1::NameRequest>(forest);
  request.set_element(std::string(element));
  if (name) request.set_name(std::string(*name));
  return ask<v1::NameResponse>(*connection_, method::kName, request, call).found();
}

std::optional<Page<std::string>> Client::members(std::string_view forest, std::string_view word,
                                                 By by, const PageOptions& options,
                                                 const CallOptions& call) {
  auto request = page_request<v1::MembersRequest>(forest, options);
  detail::assign(by == By::kName ? request.mutable_name() : request.mutable_element(), word);
  auto reply = ask<v1::MembersResponse>(*connection_, method::kMembers, request, call);
  if (!reply.found()) return std::nullopt;
  Page<std::string> page{.next_page_token = reply.next_page_token()};
  for (v1::Member& member : *reply.mutable_members()) {
    page.items.push_back(std::move(*member.mutable_element()));
  }
  return page;
}

Page<Member> Client::all_members(std::string_view forest, const PageOptions& options,
                                 const CallOptions& call) {
  const auto request = page_request<v1::MembersRequest>(forest, options);
  auto reply = ask<v1::MembersResponse>(*connection_, method::kMembers, request, call);
  Page<Member> page{.next_page_token = reply.next_page_token()};
  for (v1::Member& member : *reply.mutable_members()) {
    page.items.push_back({std::move(*member.mutable_element()), take_set(*member.mutable_set())});
  }
  return page;
}

Page<SetSummary> Client::sets(std::string_view forest, const PageOptions& options,
                              const CallOptions& call) {
  const auto request = page_request<v1::SetsRequest>(forest, options);
  auto reply = ask<v1::SetsResponse>(*connection_, method::kSets, request, call);
  Page<SetSummary> page{.next_page_token = reply.next_page_token()};
  for (v1::SetSummary& set : *reply.mutable_sets()) page.items.push_back(take_set(set));
  return page;
}

}  // namespace roost
