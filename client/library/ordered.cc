#include <roost/ordered.h>

#include <roost/client.h>

#include "client/library/calls.h"
#include "client/library/messages.h"
#include "client/library/methods.h"
#include "roost/v1/ordered.pb.h"

namespace roost {
namespace {

namespace method = detail::method;
using detail::ask;
using detail::checked_name;
using detail::request_for;

template <typename Request>
Request request_over(std::string_view dictionary, const KeyRange& keys) {
  Request request;
  request.set_dictionary(checked_name(dictionary));
  if (keys.start) request.set_start(*keys.start);
  if (keys.end) request.set_end(*keys.end);
  request.set_prefix(keys.prefix);
  return request;
}

std::optional<Entry> found_entry(auto reply) {
  if (!reply.found()) return std::nullopt;
  return detail::take_entry(*reply.mutable_entry());
}

}  // namespace

Page<Entry> Client::range(std::string_view dictionary, const KeyRange& keys,
                          const RangeOptions& options, const CallOptions& call) {
  auto request = request_over<v1::RangeRequest>(dictionary, keys);
  request.set_reverse(options.reverse);
  request.set_keys_only(options.keys_only);
  request.set_page_size(options.page_size);
  request.set_page_token(options.page_token);
  return detail::take_page(ask<v1::RangeResponse>(*connection_, method::kRange, request, call));
}

std::optional<Entry> Client::floor(std::string_view dictionary, std::string_view key,
                                   const CallOptions& call) {
  const auto request = request_for<v1::FloorRequest>(dictionary, key);
  return found_entry(ask<v1::FloorResponse>(*connection_, method::kFloor, request, call));
}

std::optional<Entry> Client::ceiling(std::string_view dictionary, std::string_view key,
                                     const CallOptions& call) {
  const auto request = request_for<v1::CeilingRequest>(dictionary, key);
  return found_entry(ask<v1::CeilingResponse>(*connection_, method::kCeiling, request, call));
}

RankResult Client::rank(std::string_view dictionary, std::string_view key,
                        const CallOptions& call) {
  const auto request = request_for<v1::RankRequest>(dictionary, key);
  const auto reply = ask<v1::RankResponse>(*connection_, method::kRank, request, call);
  return {.rank = reply.rank(), .found = reply.found()};
}

std::optional<Entry> Client::nth(std::string_view dictionary, std::uint64_t rank,
                                 const CallOptions& call) {
  v1::NthRequest request;
  request.set_dictionary(checked_name(dictionary));
  request.set_rank(rank);
  return found_entry(ask<v1::NthResponse>(*connection_, method::kNth, request, call));
}

std::uint64_t Client::count_range(std::string_view dictionary, const KeyRange& keys,
                                  const CallOptions& call) {
  const auto request = request_over<v1::CountRangeRequest>(dictionary, keys);
  return ask<v1::CountRangeResponse>(*connection_, method::kCountRange, request, call).count();
}

std::uint64_t Client::erase_range(std::string_view dictionary, const KeyRange& keys,
                                  const CallOptions& call) {
  const auto request = request_over<v1::DeleteRangeRequest>(dictionary, keys);
  return ask<v1::DeleteRangeResponse>(*connection_, method::kDeleteRange, request, call).deleted();
}

void Client::split(std::string_view dictionary, std::string_view key, std::string_view new_name,
                   const CallOptions& call) {
  auto request = request_for<v1::SplitRequest>(dictionary, key);
  request.set_new_name(checked_name(new_name));
  ask<v1::SplitResponse>(*connection_, method::kSplit, request, call);
}

void Client::join(std::string_view left, std::string_view right, const CallOptions& call) {
  v1::JoinRequest request;
  request.set_left(checked_name(left));
  request.set_right(checked_name(right));
  ask<v1::JoinResponse>(*connection_, method::kJoin, request, call);
}

}  // namespace roost
