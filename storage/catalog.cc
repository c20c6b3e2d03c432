#include "storage/catalog.h"

#include <fmt/format.h>

#include <array>

#include "storage/forest/forest_view.h"
#include "storage/rules.h"

namespace roost::storage {
namespace {

// Moves the pointers that have no other owner.
template <class Pointers>
void collect_unused(Pointers& from, Pointers& unused) {
  for (auto next = from.begin(); next != from.end();) {
    const auto at = next++;
    if (at->use_count() == 1) unused.splice(unused.end(), from, at);
  }
}

}  // namespace

Result<DictionaryHandle> Catalog::find(std::string_view name, Fence& fence) const {
  const std::shared_lock lock(mutex_);
  return lookup(name, fence);
}

Result<DictionaryHandle> Catalog::find_dictionary(std::string_view name, Fence& fence) const {
  Result<DictionaryHandle> found = find(name, fence);
  if (found.ok()) ROOST_TRY(check_kind(**found, /*wants_forest=*/false));
  return found;
}

Result<DictionaryHandle> Catalog::find_forest(std::string_view name, Fence& fence) const {
  Result<DictionaryHandle> found = find(name, fence);
  if (found.ok()) {
    ROOST_TRY(check_kind(**found, /*wants_forest=*/true));
  } else if (found.error().reason == Reason::kNameNotFound) {
    return Error{Reason::kNameNotFound, fmt::format("there is no forest named \"{}\"", name)};
  }
  return found;
}

DictionaryHandle Catalog::find(DictionaryId id) const {
  const std::shared_lock lock(mutex_);
  return lookup(id);
}

std::vector<DictionaryHandle> Catalog::list(std::string_view prefix, std::string_view after,
                                            std::size_t limit, Fence& fence) const {
  const std::shared_lock lock(mutex_);
  fence.raise(written_);
  std::vector<DictionaryHandle> page;
  auto at = after < prefix ? by_name_.lower_bound(prefix) : by_name_.upper_bound(after);
  for (; at != by_name_.end() && at->first.starts_with(prefix) && page.size() < limit; ++at) {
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
  Editor editor = edit(context);
  ROOST_TRY(editor.check_free(name));
  const Result<DictionaryId> id = editor.new_id();
  ROOST_TRY(id);
  return editor.commit(std::array{creation(*id, options), naming(*id, name)});
}

Status Catalog::drop(const Context& context, std::string_view name) {
  Editor editor = edit(context);
  const Result<DictionaryHandle> dictionary = editor.find(name);
  ROOST_TRY(dictionary);
  return editor.commit(std::array{removal((*dictionary)->id)});
}

Status Catalog::rename(const Context& context, std::string_view name, std::string_view new_name) {
  Editor editor = edit(context);
  const Result<DictionaryHandle> dictionary = editor.find(name);
  ROOST_TRY(dictionary);
  ROOST_TRY(editor.check_free(new_name));
  return editor.commit(std::array{naming((*dictionary)->id, new_name)});
}

Status Catalog::clear(const Context& context, std::string_view name) {
  Editor editor = edit(context);
  const Result<DictionaryHandle> dictionary = editor.find(name);
  ROOST_TRY(dictionary);
  ROOST_TRY(check_kind(**dictionary, /*wants_forest=*/false));
  const Engine& engine = *(*dictionary)->engine;
  if (engine.is_snapshot()) return read_only(name);
  const Result<DictionaryId> id = editor.new_id(/*needs_memory=*/false);
  ROOST_TRY(id);
  return editor.commit(
      std::array{removal((*dictionary)->id), creation(*id, engine.options()), naming(*id, name)});
}

Result<DictionaryHandle> Catalog::stage(const Context& context, const Options& options) {
  Editor editor = edit(context);
  const Result<DictionaryId> id = editor.new_id();
  ROOST_TRY(id);
  ROOST_TRY(editor.commit(std::array{creation(*id, options)}));
  return editor.find(*id);
}

Result<bool> Catalog::publish(const Context& context, DictionaryId staged, std::string_view name,
                              bool replace) {
  Editor editor = edit(context);
  if (const Result<DictionaryHandle> holder = editor.find(name); replace && holder.ok()) {
    ROOST_TRY(check_kind(**holder, editor.find(staged)->engine->is_forest()));
    ROOST_TRY(editor.commit(std::array{removal((*holder)->id), naming(staged, name)}));
    return false;
  }
  ROOST_TRY(editor.check_free(name));
  ROOST_TRY(editor.commit(std::array{naming(staged, name)}));
  return true;
}

void Catalog::discard(const Context& context, DictionaryId staged) noexcept {
  Editor editor = edit(context);
  // A log that has no room need not hear of it, since recovery discards what has no name.
  if (!editor.commit(std::array{removal(staged)}).ok()) by_id_.erase(staged);
}

Catalog::Capture Catalog::capture(const std::function<void()>& meanwhile) const {
  const std::shared_lock lock(mutex_);
  meanwhile();
  return capture_locked();
}

Catalog::Capture Catalog::capture_to_walk(const std::function<void()>& meanwhile) {
  const std::unique_lock lock(mutex_);
  invariant(itinerary_.expired(), "one walk ends before the next begins");
  Capture capture = capture_locked();
  itinerary_ = capture.itinerary = std::make_shared<Itinerary>();
  std::vector<Latch*> latches;
  for (const DictionaryHandle& dictionary : capture.dictionaries) {
    if (dictionary->engine->is_forest()) {
      capture.forests.push_back(std::make_shared<ForestView>(dictionary, memory_));
      std::ranges::copy(dictionary->engine->latches(), std::back_inserter(latches));
    } else if (!dictionary->engine->is_snapshot()) {
      capture.itinerary->add(*dictionary);
    }
  }
  const LatchSet held(std::move(latches));
  meanwhile();
  for (const auto& view : capture.forests) view->open();
  return capture;
}

Result<bool> Catalog::walk(const Capture& capture, const Itinerary::Visitor& visit) const {
  const std::shared_lock lock(mutex_);
  return capture.itinerary->advance(visit);
}

void Catalog::reserve_ids(DictionaryId through) {
  const std::unique_lock lock(mutex_);
  last_id_ = std::max(last_id_, static_cast<std::uint64_t>(through));
}

void Catalog::dispose(Litter litter) noexcept {
  const std::unique_lock lock(mutex_);
  litter_.splice(litter_.end(), litter);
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
  // Both are freed after the lock is released.
  std::list<DictionaryHandle> dictionaries;
  Litter engines;
  const std::unique_lock lock(mutex_);
  collect_unused(retired_, dictionaries);
  collect_unused(litter_, engines);
}

Result<DictionaryHandle> Catalog::lookup(std::string_view name, Fence& fence) const {
  fence.raise(written_);
  if (const auto found = by_name_.find(name); found != by_name_.end()) return found->second;
  ROOST_TRY(check_name(name));
  return no_such_dictionary(name);
}

DictionaryHandle Catalog::lookup(DictionaryId id) const {
  const auto found = by_id_.find(id);
  return found == by_id_.end() ? nullptr : found->second;
}

Catalog::Capture Catalog::capture_locked() const {
  Capture capture{.last_id = DictionaryId{last_id_}};
  for (const auto& [id, dictionary] : by_id_) capture.dictionaries.push_back(dictionary);
  return capture;
}

Status Catalog::Editor::check_free(std::string_view name) const {
  ROOST_TRY(check_name(name));
  context_.fence.raise(catalog_.written_);
  if (!catalog_.by_name_.contains(name)) return {};
  return Error{Reason::kNameTaken, fmt::format("the name \"{}\" is already in use", name)};
}

Result<DictionaryId> Catalog::Editor::new_id(bool needs_memory) const {
  if (catalog_.by_id_.size() >= kMaxDictionaries) {
    return Error{
        Reason::kTooManyDictionaries,
        fmt::format("the server already holds {} dictionaries, which is its limit: drop one",
                    kMaxDictionaries)};
  }
  if (needs_memory) ROOST_TRY(catalog_.memory_.admit(64 * kKiB));
  return DictionaryId{catalog_.last_id_ + 1};
}

}  // namespace roost::storage
