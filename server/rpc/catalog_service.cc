#include <spdlog/spdlog.h>

#include "server/rpc/job.h"
#include "server/rpc/messages.h"
#include "storage/engines.h"

namespace roost::server {
namespace {

Status create(Call& call, const v1::CreateRequest& request, v1::CreateResponse& response) {
  const Result<storage::Choices> choices = choices_of(request.options());
  ROOST_TRY(choices);
  const Result<bool> created =
      call.database.create(request.name(), *choices, request.if_missing(), call.fence);
  ROOST_TRY(created);
  if (*created) spdlog::info("created {}", request.name());
  response.set_created(*created);
  return {};
}

Status drop(Call& call, const v1::DropRequest& request, v1::DropResponse& /*response*/) {
  ROOST_TRY(call.database.drop(request.name(), call.fence));
  spdlog::info("dropped {}", request.name());
  return {};
}

Status rename(Call& call, const v1::RenameRequest& request, v1::RenameResponse& /*response*/) {
  ROOST_TRY(call.database.rename(request.name(), request.new_name(), call.fence));
  spdlog::info("renamed {} to {}", request.name(), request.new_name());
  return {};
}

Status list(Call& call, const v1::ListRequest& request, v1::ListResponse& response) {
  constexpr std::size_t kMaxPageSize = 1000;
  const std::size_t asked = request.page_size();
  const std::size_t size = asked == 0 ? kMaxPageSize : std::min(asked, kMaxPageSize);
  // The token is the last name given. One more than a page shows whether another follows.
  auto listed = call.database.list(request.page_token(), size + 1, call.fence, call.grant().prefix);
  ROOST_TRY(listed);
  std::vector<storage::Summary>& page = *listed;
  if (page.size() > size) {
    page.pop_back();
    response.set_next_page_token(page.back().name);
  }
  for (const storage::Summary& summary : page) describe(summary, *response.add_summaries());
  return {};
}

Status stats(Call& call, const v1::StatsRequest& request, v1::StatsResponse& response) {
  const Result<storage::Stats> found =
      call.database.stats(request.name(), !request.summary_only(), call.fence);
  ROOST_TRY(found);
  describe(*found, response);
  return {};
}

class Convert final : public Job<v1::ConvertRequest, storage::Conversion> {
  Result<std::unique_ptr<storage::Conversion>> begin(Call& call) override {
    const Result<storage::Choices> choices = choices_of(request_.options());
    ROOST_TRY(choices);
    return call.database.convert(request_.name(), *choices, call.fence);
  }

  void conclude(Call& call, const storage::Summary& summary) override {
    spdlog::info("converted {} to {}", summary.name, storage::describe(summary.options));
    v1::ConvertResponse response;
    describe(summary, *response.mutable_summary());
    call.reply(response);
  }
};

Result<storage::LoadTarget> target_of(const v1::LoadTarget& message) {
  const Result<storage::Choices> choices = choices_of(message.options());
  ROOST_TRY(choices);
  storage::LoadTarget target{message.name(), *choices, message.replace()};
  if (!v1::DuplicatePolicy_IsValid(message.on_duplicate())) {
    return unknown("duplicate policy", message.on_duplicate());
  }
  if (message.on_duplicate() == v1::DUPLICATE_POLICY_FIRST) {
    target.on_duplicate = storage::OnDuplicate::kKeepFirst;
  } else if (message.on_duplicate() == v1::DUPLICATE_POLICY_LAST) {
    target.on_duplicate = storage::OnDuplicate::kKeepLast;
  }
  return target;
}

class Load final : public Conversation {
 public:
  Result<Next> on_request(Call& call) override {
    ROOST_TRY(call.read(request_));
    ROOST_TRY(storage::check_operation_count(static_cast<std::size_t>(request_.entries_size())));
    if (request_.has_target() == (load_ != nullptr)) {
      return Error{Reason::kInvalidRequest,
                   "a load names its target in its first message, and in no other"};
    }
    if (request_.has_target()) ROOST_TRY(begin(call, request_.target()));
    return load_->waits_for_disk() ? Next::kResumeInBackground : resume(call);
  }

  Result<Next> resume(Call& call) override {
    const Status status = committing_ ? commit(call) : add(call);
    if (is_not_yet(status)) return Next::kResumeInBackground;
    // So that no file is left when the client hears.
    if (!status.ok() && load_->waits_for_disk()) load_.reset();
    ROOST_TRY(status);
    if (committing_) return Next::kFinish;
    committing_ = request_.commit();
    return committing_ ? Next::kResumeInBackground : Next::kRead;
  }

  Status on_end() override {
    return Error{Reason::kInvalidRequest,
                 "the load ended with no message that set `commit`, so nothing was changed"};
  }

 private:
  Status begin(Call& call, const v1::LoadTarget& message) {
    Result<storage::LoadTarget> target = target_of(message);
    ROOST_TRY(target);
    auto load = call.database.load(std::move(*target), call.fence);
    ROOST_TRY(load);
    load_ = std::move(*load);
    return {};
  }

  Status add(Call& call) {
    std::vector<storage::LoadEntry> entries;
    entries.reserve(static_cast<std::size_t>(request_.entries_size()));
    for (const v1::LoadEntry& entry : request_.entries()) {
      storage::Expiry expiry;
      if (entry.has_expires_at_ms()) expiry = {storage::Expiry::kAt, entry.expires_at_ms()};
      entries.push_back({entry.key(), entry.value(), expiry, entry.line()});
    }
    return load_->add(entries, call.fence);
  }

  Status commit(Call& call) {
    const Result<storage::LoadReport> report =
        load_->commit(call.fence, call.host.stopping.get_token());
    ROOST_TRY(report);
    const bool is_forest = report->summary.options.engine == storage::EngineKind::kForest;
    spdlog::info("loaded {} {} into {}", report->loaded, is_forest ? "pairs" : "keys",
                 report->summary.name);
    v1::LoadResponse response;
    response.set_loaded(report->loaded);
    response.set_duplicates(report->duplicates);
    response.set_created(report->created);
    response.set_merges(report->merges);
    response.set_refused(report->refused);
    for (const auto& [left, right, line] : report->first_refused) {
      v1::LoadEntry& pair = *response.add_first_refused();
      pair.set_key(left);
      pair.set_value(right);
      pair.set_line(line);
    }
    describe(report->summary, *response.mutable_summary());
    call.reply(response);
    return {};
  }

  v1::LoadRequest request_;
  std::unique_ptr<storage::Load> load_;
  bool committing_ = false;
};

}  // namespace

std::vector<Route> catalog_routes() {
  return {
      quick<create>("/roost.v1.CatalogService/Create"),
      quick<drop>("/roost.v1.CatalogService/Drop"),
      quick<rename>("/roost.v1.CatalogService/Rename"),
      patient<list>("/roost.v1.CatalogService/List"),
      patient<stats>("/roost.v1.CatalogService/Stats"),
      conversation<Convert>("/roost.v1.CatalogService/Convert"),
      conversation<Load>("/roost.v1.CatalogService/Load"),
  };
}

}  // namespace roost::server
