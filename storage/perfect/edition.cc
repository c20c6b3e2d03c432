#include "storage/perfect/edition.h"

#include <fmt/format.h>

#include <new>

#include "storage/engines.h"
#include "storage/perfect/perfect_engine.h"
#include "storage/rules.h"

namespace roost::storage {
namespace {

Status check_holder(const EditionTarget& target, const Dictionary& holder) {
  ROOST_TRY(check_kind(holder, /*wants_forest=*/false));
  if (holder.engine->is_snapshot()) return target.adds_version ? Status() : read_only(target.name);
  if (target.replaces_writable) return {};
  return Error{Reason::kNameTaken,
               fmt::format("\"{}\" is a {} dictionary, not a snapshot: choose another name, or "
                           "pass --replace to drop what it holds",
                           target.name, name_of(holder.engine->options().engine))};
}

}  // namespace

Edition::Edition(const Site& site, EditionTarget target, Shelf::Blank blank, const BuildPlan& plan)
    : site_(site),
      target_(std::move(target)),
      blank_(std::move(blank)),
      builder_(blank_.file(), site.memory, plan),
      version_{.file = blank_.id(), .index = plan.index, .created = {}} {}

Result<Edition> Edition::begin(const Site& site, EditionTarget target,
                               std::optional<IndexKind> index, OnDuplicate on_duplicate,
                               Fence& fence) {
  ROOST_TRY(check_name(target.name));
  if (const Result<DictionaryHandle> holder = site.catalog.find(target.name, fence); holder.ok()) {
    ROOST_TRY(check_holder(target, **holder));
    if (!index) index = choices_for((*holder)->engine->options()).index;
  }
  Result<Shelf::Blank> blank = site.shelf.blank();
  ROOST_TRY(blank);
  const BuildPlan plan{index.value_or(IndexKind::kCompact), on_duplicate,
                       static_cast<std::uint64_t>(blank->id()), system_random()};
  return Edition(site, std::move(target), std::move(*blank), plan);
}

Result<BuildReport> Edition::finish(const std::stop_token& stop) try {
  Result<BuildReport> report = builder_.finish(stop);
  ROOST_TRY(report);
  Result<VolumeHandle> volume = blank_.shelve();
  ROOST_TRY(volume);
  volume_ = std::move(*volume);
  version_.count = report->count;
  version_.file_bytes = report->file_bytes;
  return report;
} catch (const std::bad_alloc&) {
  return out_of_system_memory();
}

Result<Published> Edition::publish(Fence& fence) try {
  const Context context = site_.now(fence);
  Catalog::Editor editor = site_.catalog.edit(context);
  const Result<DictionaryHandle> holder = editor.find(target_.name);
  if (holder.ok()) ROOST_TRY(check_holder(target_, **holder));
  const PerfectEngine* const snapshot = holder.ok() ? as_snapshot(*(*holder)->engine) : nullptr;
  const Result<DictionaryId> id = snapshot != nullptr ? (*holder)->id : editor.new_id();
  ROOST_TRY(id);

  Versions versions = snapshot != nullptr ? snapshot->versions() : Versions();
  version_.created = context.now;
  Published published{versions.publish(version_), /*created=*/!holder.ok(), {target_.name, {}}};
  const std::string encoded = versions.encode();
  std::vector<Effect> change;
  if (snapshot == nullptr) {
    if (holder.ok()) change.push_back(removal((*holder)->id));
    change.push_back(creation(*id, {EngineKind::kPerfect}));
    change.push_back(naming(*id, target_.name));
  }
  change.push_back(versioning(*id, encoded));
  ROOST_TRY(editor.commit(change));

  const DictionaryHandle dictionary = editor.find(*id);
  published.summary.options = dictionary->engine->options();
  published.summary.count = version_.count;
  published.summary.memory_bytes = dictionary->engine->memory_bytes();
  return published;
} catch (const std::bad_alloc&) {
  return out_of_system_memory();
}

}  // namespace roost::storage
