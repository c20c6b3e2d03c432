#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include "roost/v1/catalog.pb.h"
#include "server/rpc/call.h"

namespace roost::server {
namespace {

Error unknown(std::string_view what, int number) {
  return {Reason::kInvalidRequest, fmt::format("this server knows no {} {}", what, number)};
}

// The API and storage number engines and families alike.
Result<storage::Choices> choices_of(const v1::DictionaryOptions& options) {
  if (!v1::Engine_IsValid(options.engine())) return unknown("engine", options.engine());
  if (!v1::HashFamily_IsValid(options.hash_family())) {
    return unknown("hash family", options.hash_family());
  }
  storage::Choices choices;
  if (options.engine() != v1::ENGINE_UNSPECIFIED) {
    choices.engine = static_cast<storage::EngineKind>(options.engine());
  }
  if (options.hash_family() != v1::HASH_FAMILY_UNSPECIFIED) {
    choices.family = static_cast<storage::HashFamily>(options.hash_family());
  }
  if (options.has_max_load()) choices.max_load = options.max_load();
  return choices;
}

void describe(const storage::Summary& summary, v1::Summary& message) {
  message.set_name(summary.name);
  message.set_count(summary.count);
  message.set_memory_bytes(summary.memory_bytes);
  v1::DictionaryOptions& options = *message.mutable_options();
  options.set_engine(static_cast<v1::Engine>(summary.options.engine));
  options.set_hash_family(static_cast<v1::HashFamily>(summary.options.family));
  options.set_max_load(summary.options.max_load);
}

void describe(const storage::HashStats& stats, v1::HashStats& message) {
  message.set_load_factor(stats.load_factor);
  message.set_slots(stats.slots);
  message.set_segments(stats.segments);
  v1::Probes& probes = *message.mutable_probes();
  probes.set_hit(stats.measured.hit);
  probes.set_miss(stats.measured.miss);
  probes.set_predicted_hit(stats.predicted.hit);
  probes.set_predicted_miss(stats.predicted.miss);
  auto end = stats.hit_histogram.end();
  while (end != stats.hit_histogram.begin() && end[-1] == 0) --end;
  probes.mutable_hit_histogram()->Add(stats.hit_histogram.begin(), end);
}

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
  std::vector<storage::Summary> page =
      call.database.list(request.page_token(), size + 1, call.fence);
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
  describe(found->summary, *response.mutable_summary());
  if (const auto* hash = std::get_if<storage::HashStats>(&found->details)) {
    describe(*hash, *response.mutable_hash());
  }
  return {};
}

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
    v1::LoadRequest request;
    ROOST_TRY(call.read(request));
    ROOST_TRY(storage::check_operation_count(static_cast<std::size_t>(request.entries_size())));
    if (request.has_target() == (load_ != nullptr)) {
      return Error{Reason::kInvalidRequest,
                   "a load names its target in its first message, and in no other"};
    }
    if (request.has_target()) ROOST_TRY(begin(call, request.target()));

    std::vector<storage::LoadEntry> entries;
    entries.reserve(static_cast<std::size_t>(request.entries_size()));
    for (const v1::LoadEntry& entry : request.entries()) {
      storage::Expiry expiry;
      if (entry.has_expires_at_ms()) expiry = {storage::Expiry::kAt, entry.expires_at_ms()};
      entries.push_back({entry.key(), entry.value(), expiry, entry.line()});
    }
    ROOST_TRY(load_->add(entries, call.fence));
    return request.commit() ? Next::kResumeInBackground : Next::kRead;
  }

  Result<Next> resume(Call& call) override {
    const Result<storage::LoadReport> report =
        load_->commit(call.fence, call.host.stopping.get_token());
    ROOST_TRY(report);
    spdlog::info("loaded {} keys into {}", report->loaded, report->summary.name);
    v1::LoadResponse response;
    response.set_loaded(report->loaded);
    response.set_duplicates(report->duplicates);
    response.set_created(report->created);
    describe(report->summary, *response.mutable_summary());
    call.reply(response);
    return Next::kFinish;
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

  std::unique_ptr<storage::Load> load_;
};

}  // namespace

std::vector<Route> catalog_routes() {
  return {
      quick<create>("/roost.v1.CatalogService/Create"),
      quick<drop>("/roost.v1.CatalogService/Drop"),
      quick<rename>("/roost.v1.CatalogService/Rename"),
      quick<list>("/roost.v1.CatalogService/List"),
      quick<stats>("/roost.v1.CatalogService/Stats"),
      conversation<Load>("/roost.v1.CatalogService/Load"),
  };
}

}  // namespace roost::server
