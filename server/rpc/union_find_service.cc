#include <spdlog/spdlog.h>

#include "roost/v1/union_find.pb.h"
#include "server/rpc/forest_codec.h"
#include "server/rpc/messages.h"

namespace roost::server {
namespace {

using storage::ForestOperation;
using storage::SetReference;

Status create_forest(Call& call, const v1::CreateForestRequest& request,
                     v1::CreateForestResponse& response) {
  const Result<bool> created =
      call.database.forests(call.fence)
          .create(request.name(), request.max_set_size(), request.if_missing());
  ROOST_TRY(created);
  if (*created) spdlog::info("created the forest {}", request.name());
  response.set_created(*created);
  return {};
}

OperationKind counted_as(ForestOperation::Kind kind) {
  switch (kind) {
    case ForestOperation::kAdd:
      return OperationKind::kAdd;
    case ForestOperation::kUnite:
    case ForestOperation::kImport:
      return OperationKind::kUnion;
    case ForestOperation::kFind:
      return OperationKind::kFind;
    case ForestOperation::kConnected:
      return OperationKind::kConnected;
    case ForestOperation::kName:
      return OperationKind::kName;
    case ForestOperation::kDetach:
      return OperationKind::kDetach;
    case ForestOperation::kErase:
      break;
  }
  return OperationKind::kErase;
}

// One batch, from its request to its reply.
class ForestRun {
 public:
  Status begin(Call& call, ForestOperation::Kind kind) {
    Result<ForestRequest> request = read_forest_request(call.request(), kind);
    ROOST_TRY(request);
    request_ = std::move(*request);
    waiting_ = request_.operations;
    kind_ = counted_as(kind);
    outcomes_.count_refusals_in(call.tally);
    return {};
  }

  // Only a detach or an erase can return kNotYet.
  Status step(Call& call) {
    const std::size_t waited = waiting_.size();
    Status ran =
        call.database.forests(call.fence).run(request_.forest, waiting_, outcomes_, allowance_);
    call.tally.count(kind_, waited - waiting_.size());
    // If the forest goes half way, the client must still hear of what ran.
    if (is_not_yet(ran) || (!ran.ok() && outcomes_.bytes().empty())) return ran;
    v1::UnionResponse response;  // The others number the field alike.
    response.set_truncated(!waiting_.empty());
    call.reply(response, outcomes_.bytes());
    return {};
  }

 private:
  ForestRequest request_;
  std::span<const ForestOperation> waiting_;
  OperationKind kind_{};
  ForestOutcomeWriter outcomes_;
  storage::Allowance allowance_ = reply_allowance();
};

template <ForestOperation::Kind kKind>
Status run_at_once(Call& call) {
  ForestRun run;
  ROOST_TRY(run.begin(call, kKind));
  return run.step(call);
}

template <ForestOperation::Kind kKind>
class RunInSteps final : public Conversation {
 public:
  Result<Next> on_request(Call& call) override {
    ROOST_TRY(run_.begin(call, kKind));
    return resume(call);
  }
  Result<Next> resume(Call& call) override { return next_after(run_.step(call)); }

 private:
  ForestRun run_;
};

Status name_set(Call& call, const v1::NameRequest& request, v1::NameResponse& response) {
  struct Single final : storage::ForestReply {
    void add(const ForestOperation& /*operation*/, const storage::ForestOutcome& outcome) override {
      found = outcome.found;
    }
    void refuse(const ForestOperation& /*operation*/, const Error& error) override {
      status = error;
    }
    bool found = false;
    Status status;
  } reply;
  ForestOperation operation{ForestOperation::kName, {request.element()}};
  if (request.has_name()) operation.name = request.name();
  std::span<const ForestOperation> waiting(&operation, 1);
  storage::Allowance unlimited;
  ROOST_TRY(call.database.forests(call.fence).run(request.forest(), waiting, reply, unlimited));
  call.tally.count(OperationKind::kName);
  response.set_found(reply.found);
  return reply.status;
}

// Takes a SetSummary or an OwnedSet.
void describe_set(const auto& set, v1::SetSummary& message) {
  message.mutable_representative()->assign(set.representative);
  if (!set.name.empty()) message.mutable_name()->assign(set.name);
  message.set_size(set.size);
}

storage::Listing listing_of(const auto& request) {
  return {request.page_token(), page_size(request.page_size()), reply_allowance()};
}

Status list_members(Call& call, const v1::MembersRequest& request, v1::MembersResponse& response) {
  const auto add = [&](std::string_view element, const storage::SetSummary* set) {
    v1::Member& member = *response.add_members();
    member.mutable_element()->assign(element);
    if (set != nullptr) describe_set(*set, *member.mutable_set());
  };
  const SetReference set = request.has_name() ? SetReference{request.name(), SetReference::kName}
                                              : SetReference{request.element()};
  const storage::Forests forests = call.database.forests(call.fence);
  const Result<storage::MemberPage> page =
      request.has_name() || request.has_element()
          ? forests.members(request.forest(), set, listing_of(request), add)
          : forests.elements(request.forest(), listing_of(request), add);
  ROOST_TRY(page);
  response.set_found(page->found);
  response.set_next_page_token(page->next_token);
  if (page->set) describe_set(*page->set, *response.mutable_set());
  return {};
}

// A small forest is answered by the first step, without leaving the serving thread.
class ListSets final : public Conversation {
 public:
  Result<Next> on_request(Call& call) override {
    v1::SetsRequest request;
    ROOST_TRY(call.read(request));
    auto survey = call.database.forests(call.fence).sets(request.forest(), listing_of(request));
    ROOST_TRY(survey);
    survey_ = std::move(*survey);
    return resume(call);
  }
  Result<Next> resume(Call& call) override { return next_after(step(call)); }

 private:
  Status step(Call& call) {
    const Result<storage::SetPage> page = survey_->step(call.fence);
    ROOST_TRY(page);
    v1::SetsResponse response;
    for (const storage::OwnedSet& set : page->sets) describe_set(set, *response.add_sets());
    response.set_next_page_token(page->next_token);
    call.reply(response);
    return {};
  }

  std::unique_ptr<storage::SetSurvey> survey_;
};

}  // namespace

std::vector<Route> union_find_routes() {
  return {
      quick<create_forest>("/roost.v1.UnionFindService/CreateForest"),
      {"/roost.v1.UnionFindService/Add", run_at_once<ForestOperation::kAdd>},
      {"/roost.v1.UnionFindService/Union", run_at_once<ForestOperation::kUnite>},
      {"/roost.v1.UnionFindService/Find", run_at_once<ForestOperation::kFind>},
      {"/roost.v1.UnionFindService/Connected", run_at_once<ForestOperation::kConnected>},
      quick<name_set>("/roost.v1.UnionFindService/Name"),
      quick<list_members>("/roost.v1.UnionFindService/Members"),
      conversation<ListSets>("/roost.v1.UnionFindService/Sets"),
      conversation<RunInSteps<ForestOperation::kDetach>>("/roost.v1.UnionFindService/Detach"),
      conversation<RunInSteps<ForestOperation::kErase>>("/roost.v1.UnionFindService/Erase"),
  };
}

}  // namespace roost::server
