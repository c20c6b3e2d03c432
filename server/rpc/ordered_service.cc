#include "roost/v1/ordered.pb.h"
#include "server/rpc/call.h"
#include "server/rpc/messages.h"

namespace roost::server {
namespace {

// For any message with the fields start, end and prefix.
storage::Bounds bounds_of(const auto& request) {
  storage::Bounds bounds{.prefix = request.prefix()};
  if (request.has_start()) bounds.start = request.start();
  if (request.has_end()) bounds.end = request.end();
  return bounds;
}

// For any message with the fields found and entry.
storage::EntryVisitor entry_into(auto& response) {
  return [&response](const storage::Entry& entry) {
    response.set_found(true);
    describe(entry, *response.mutable_entry());
  };
}

storage::Ordered ordered(Call& call) { return call.database.ordered(call.fence); }

Status list_range(Call& call, const v1::RangeRequest& request, v1::RangeResponse& response) {
  const storage::Paging paging{request.page_token(), request.reverse(), request.keys_only(),
                               page_size(request.page_size()), reply_allowance()};
  const Result<std::string> token = ordered(call).range(
      request.dictionary(), bounds_of(request), paging,
      [&](const storage::Entry& entry) { describe(entry, *response.add_entries()); });
  ROOST_TRY(token);
  response.set_next_page_token(*token);
  return {};
}

Status find_floor(Call& call, const v1::FloorRequest& request, v1::FloorResponse& response) {
  ROOST_TRY(ordered(call).floor(request.dictionary(), request.key(), entry_into(response)));
  return {};
}

Status find_ceiling(Call& call, const v1::CeilingRequest& request, v1::CeilingResponse& response) {
  ROOST_TRY(ordered(call).ceiling(request.dictionary(), request.key(), entry_into(response)));
  return {};
}

Status find_rank(Call& call, const v1::RankRequest& request, v1::RankResponse& response) {
  const Result<storage::Rank> rank = ordered(call).rank(request.dictionary(), request.key());
  ROOST_TRY(rank);
  response.set_rank(rank->before);
  response.set_found(rank->found);
  return {};
}

Status find_nth(Call& call, const v1::NthRequest& request, v1::NthResponse& response) {
  ROOST_TRY(ordered(call).nth(request.dictionary(), request.rank(), entry_into(response)));
  return {};
}

Status count_range(Call& call, const v1::CountRangeRequest& request,
                   v1::CountRangeResponse& response) {
  const auto count = ordered(call).count_range(request.dictionary(), bounds_of(request));
  ROOST_TRY(count);
  response.set_count(*count);
  return {};
}

Status delete_range(Call& call, const v1::DeleteRangeRequest& request,
                    v1::DeleteRangeResponse& response) {
  const auto deleted = ordered(call).delete_range(request.dictionary(), bounds_of(request));
  ROOST_TRY(deleted);
  response.set_deleted(*deleted);
  return {};
}

Status split_treap(Call& call, const v1::SplitRequest& request, v1::SplitResponse& /*response*/) {
  return ordered(call).split(request.dictionary(), request.key(), request.new_name());
}

Status join_treaps(Call& call, const v1::JoinRequest& request, v1::JoinResponse& /*response*/) {
  return ordered(call).join(request.left(), request.right());
}

}  // namespace

std::vector<Route> ordered_routes() {
  return {
      quick<list_range>("/roost.v1.OrderedService/Range"),
      quick<find_floor>("/roost.v1.OrderedService/Floor"),
      quick<find_ceiling>("/roost.v1.OrderedService/Ceiling"),
      patient<find_rank>("/roost.v1.OrderedService/Rank"),
      patient<find_nth>("/roost.v1.OrderedService/Nth"),
      patient<count_range>("/roost.v1.OrderedService/CountRange"),
      patient<delete_range>("/roost.v1.OrderedService/DeleteRange"),
      patient<split_treap>("/roost.v1.OrderedService/Split"),
      patient<join_treaps>("/roost.v1.OrderedService/Join"),
  };
}

}  // namespace roost::server
