#include "storage/catalog.h"

#include <fmt/format.h>

#include <array>
#include <mutex>
#include <new>

#include "storage/engines.h"
#include "storage/rules.h"

namespace roost::storage {
namespace {

Effect creation(DictionaryId id, const Options& options) {
  return {Effect::kCreate, id, {}, options};
}
Effect naming(DictionaryId id, std::string_view name) { return {Effect::kName, id, {name}}; }
Effect removal(DictionaryId id) { return {Effect::kDrop, id}; }

}  // namespace

Result<DictionaryHandle> Catalog::find(std::string_view name, Fence& fence) const {
  const std::shared_lock lock(mutex_);
  return lookup(name, fence);
}

std::vector<DictionaryHandle> Catalog::list(std::string_view after, std::size_t limit,
                                            Fence& fence) const {
  const std::shared_lock lock(mutex_);
  fence.raise(written_);
  std::vector<DictionaryHandle> page;
  for (auto at = by_name_.upper_bound(after); at != by_name_.end() && page.size() < limit; ++at) {
    page.push_back(at->second);
  }
  return page;
}

std::size_t Catalog::size(Fence& fence) const {
  const std::shared_lock lock(mutex_);
  fence.raise(written_);
  return by_name_.size();
}

Status Catalog::create(const Context& context, std::string_view name, const Options& options) {
  const std::unique_lock lock(mutex_);
  ROOST_TRY(check_free(name, context.fence));
  ROOST_TRY(check_room());
  const DictionaryId id{last_id_ + 1};
  return commit(context, std::array{creation(id, options), naming(id, name)});
}

Status Catalog::drop(const Context& context, std::string_view name) {
  const std::unique_lock lock(mutex_);
  const Result<DictionaryHandle> dictionary = lookup(name, context.fence);
  ROOST_TRY(dictionary);
  return commit(context, std::array{removal((*dictionary)->id)});
}

Status Catalog::rename(const Context& context, std::string_view name, std::string_view new_name) {
  const std::unique_lock lock(mutex_);
  const Result<DictionaryHandle> dictionary = lookup(name, context.fence);
  ROOST_TRY(dictionary);
  ROOST_TRY(check_free(new_name, context.fence));
  return commit(context, std::array{naming((*dictionary)->id, new_name)});
}

Result<DictionaryHandle> Catalog::stage(const Context& context, const Options& options) {
  const std::unique_lock lock(mutex_);
  ROOST_TRY(check_room());
  const DictionaryId id{last_id_ + 1};
  ROOST_TRY(commit(context, std::array{creation(id, options)}));
  return by_id_.at(id);
}

Result<bool> Catalog::publish(const Context& context, DictionaryId staged, std::string_view name,
                              bool replace) {
  const std::unique_lock lock(mutex_);
  if (const auto holder = by_name_.find(name); replace && holder != by_name_.end()) {
    ROOST_TRY(commit(context, std::array{removal(holder->second->id), naming(staged, name)}));
    return false;
  }
  ROOST_TRY(check_free(name, context.fence));
  ROOST_TRY(commit(context, std::array{naming(staged, name)}));
  return true;
}

void Catalog::discard(const Context& context, DictionaryId staged) noexcept {
  const std::unique_lock lock(mutex_);
  // A log that has no room need not hear of it, since recovery discards what has no name.
  if (!commit(context, std::array{removal(staged)}).ok()) by_id_.erase(staged);
}

Catalog::Capture Catalog::capture(const std::function<void()>& meanwhile) const {
  const std::shared_lock lock(mutex_);
  meanwhile();
  Capture capture{.last_id = DictionaryId{last_id_}};
  for (const auto& [id, dictionary] : by_id_) capture.dictionaries.push_back(dictionary);
  return capture;
}

DictionaryHandle Catalog::find(DictionaryId id) const {
  const std::shared_lock lock(mutex_);
  const auto found = by_id_.find(id);
  return found == by_id_.end() ? nullptr : found->second;
}

Status Catalog::replay(const Context& context, const Effect& effect) {
  const std::unique_lock lock(mutex_);
  return commit(context, {&effect, 1});
}

void Catalog::reserve_ids(DictionaryId through) {
  const std::unique_lock lock(mutex_);
  last_id_ = std::max(last_id_, static_cast<std::uint64_t>(through));
}

std::vector<DictionaryHandle> Catalog::untidy(Time now) const {
  const std::shared_lock lock(mutex_);
  std::vector<DictionaryHandle> due;
  for (const auto& [name, dictionary] : by_name_) {
    if (dictionary->engine->tidy_at() <= now) due.push_back(dictionary);
  }
  return due;
}

void Catalog::free_retired() {
  std::list<DictionaryHandle> unused;  // Freed after the lock is released.
  const std::unique_lock lock(mutex_);
  for (auto next = retired_.begin(); next != retired_.end();) {
    const auto at = next++;
    if (at->use_count() == 1) unused.splice(unused.end(), retired_, at);
  }
}

Result<DictionaryHandle> Catalog::lookup(std::string_view name, Fence& fence) const {
  fence.raise(written_);
  if (const auto found = by_name_.find(name); found != by_name_.end()) return found->second;
  ROOST_TRY(check_name(name));
  return Error{Reason::kNameNotFound, fmt::format("there is no dictionary named \"{}\"", name)};
}

Status Catalog::check_free(std::string_view name, Fence& fence) const {
  ROOST_TRY(check_name(name));
  fence.raise(written_);
  if (!by_name_.contains(name)) return {};
  return Error{Reason::kNameTaken, fmt::format("the name \"{}\" is already in use", name)};
}

Status Catalog::check_room() const {
  if (by_id_.size() < kMaxDictionaries) return memory_.admit(64 * kKiB);
  return Error{Reason::kTooManyDictionaries,
               fmt::format("the server already holds {} dictionaries, which is its limit: drop one",
                           kMaxDictionaries)};
}

Status Catalog::commit(const Context& context, Change change) try {
  // Whatever can fail happens on the side.
  ById arriving;
  ByName named;
  std::list<DictionaryHandle> leaving;
  std::vector<Latch*> latches;
  for (const Effect& effect : change) {
    const DictionaryId id = effect.dictionary;
    std::shared_ptr<Engine> engine;
    if (effect.kind == Effect::kCreate) {
      engine = make_engine(memory_, effect.options, draw_seed_());
    } else if (arriving.contains(id)) {
      engine = arriving[id]->engine;
    } else {
      engine = leaving.emplace_back(by_id_.at(id))->engine;
      std::ranges::copy(engine->latches(), std::back_inserter(latches));
    }
    if (effect.kind == Effect::kDrop) continue;
    const std::string name(effect.entry.key);
    arriving[id] = std::make_shared<Dictionary>(Dictionary{id, name, engine});
    if (effect.kind == Effect::kName) named[name] = arriving[id];
  }
  Reservation reservation(context.log);
  ROOST_TRY(reservation.cover(change));

  const LatchSet held(std::move(latches));
  written_ = reservation.append(change);
  context.fence.raise(written_);
  for (const DictionaryHandle& dictionary : leaving) {
    dictionary->retired = true;
    by_id_.erase(dictionary->id);
    by_name_.erase(dictionary->name);
  }
  if (!arriving.empty()) {
    last_id_ = std::max(last_id_, static_cast<std::uint64_t>(arriving.rbegin()->first));
  }
  by_id_.merge(arriving);
  by_name_.merge(named);
  retired_.splice(retired_.end(), leaving);
  return {};
} catch (const std::bad_alloc&) {
  return out_of_system_memory();
}

}  // namespace roost::storage
