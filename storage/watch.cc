#include "storage/watch.h"

#include <xxhash.h>

#include <algorithm>
#include <new>

namespace roost::storage {
namespace {

bool is_created_by(Change change, DictionaryId id) {
  return std::ranges::any_of(change, [&](const Effect& effect) {
    return effect.kind == Effect::kCreate && effect.dictionary == id;
  });
}

bool is_in_erased_range(std::string_view key, const Entry& range) {
  return key >= range.key && (range.value.empty() || key < range.value);
}

}  // namespace

Status Watches::add(const Catalog& catalog, const Context& context, Watch& watch,
                    std::string_view dictionary, std::string_view key) {
  ROOST_TRY(check_limits({.key = key}));
  if (watch.marks_.contains({dictionary, key})) return {};
  const Claim claim{dictionary, key, /*may_be_missing=*/true};
  watch.watches_ = this;
  // It goes round again only when a change to the catalog got in between, and so made progress.
  for (;;) {
    const Result<Transaction> reading = Transaction::begin(catalog, context, {&claim, 1});
    ROOST_TRY(reading);
    const std::optional<DictionaryId> id = reading->id_of(dictionary);
    const auto mark = insert(
        key, {&watch, std::string(dictionary), reading->find(dictionary, key).has_value(), id});
    // A missing dictionary has no latch, so it may have been made before the mark was there.
    if (!id && catalog.find(dictionary, context.fence).ok()) {
      erase(mark);
      continue;
    }
    try {
      watch.marks_.emplace(Watch::Place(mark->second.dictionary, mark->first), mark);
    } catch (const std::bad_alloc&) {
      erase(mark);
      throw;
    }
    watch.key_bytes_ += key.size();
    return {};
  }
}

Watches::Marks::iterator Watches::insert(std::string_view key, const Mark& mark) {
  const std::lock_guard lock(mutex_);
  const auto inserted = marks_.emplace(key, mark);
  ++marks_like(key);
  log_.set_listener(this);
  return inserted;
}

void Watches::erase(Marks::iterator mark) noexcept {
  const std::lock_guard lock(mutex_);
  --marks_like(mark->first);
  marks_.erase(mark);
  if (marks_.empty()) log_.set_listener(nullptr);
}

std::atomic<std::uint32_t>& Watches::marks_like(std::string_view key) {
  return filter_[XXH3_64bits(key.data(), key.size()) % filter_.size()];
}

void Watches::hear(Change change) noexcept {
  for (const Effect& effect : change) {
    if (effect.is_on_one_key()) {
      hear_of_key(effect);
    } else if (!effect.is_on_forest() && effect.kind != Effect::kCreate) {
      hear_of_dictionary(effect, change);
    }
  }
}

void Watches::hear_of_key(const Effect& effect) {
  if (marks_like(effect.entry.key) == 0) return;
  const std::lock_guard lock(mutex_);
  for (auto [at, end] = marks_.equal_range(effect.entry.key); at != end; ++at) {
    const Mark& mark = at->second;
    // To erase what was absent only reclaims a key that had expired before it was watched.
    if (mark.id == effect.dictionary && (mark.was_present || effect.kind != Effect::kErase)) {
      mark.watch->touched_ = true;
    }
  }
}

void Watches::hear_of_dictionary(const Effect& effect, Change change) {
  const std::lock_guard lock(mutex_);
  for (auto& [key, mark] : marks_) {
    bool touches = mark.id == effect.dictionary || mark.id == effect.other;
    if (effect.kind == Effect::kName && effect.entry.key == mark.dictionary) {
      mark.id = effect.dictionary;
      touches = !is_created_by(change, effect.dictionary);  // Which would make it empty.
    } else if (effect.kind == Effect::kDrop) {
      touches = touches && mark.was_present;
    } else if (effect.kind == Effect::kEraseRange) {
      touches = touches && mark.was_present && is_in_erased_range(key, effect.entry);
    }
    if (touches) mark.watch->touched_ = true;
  }
}

void Watch::add_claims(std::vector<Claim>& claims) const {
  for (const auto& [place, mark] : marks_) {
    claims.push_back({place.first, place.second, /*may_be_missing=*/true});
  }
}

bool Watch::has_changed(const Transaction& transaction) const {
  // A key that has expired need not have been reclaimed yet.
  return touched_ || std::ranges::any_of(marks_, [&](const auto& each) {
           const auto& [place, mark] = each;
           return mark->second.was_present && !transaction.find(place.first, place.second);
         });
}

void Watch::clear() noexcept {
  for (const auto& [place, mark] : marks_) watches_->erase(mark);
  marks_.clear();
  key_bytes_ = 0;
  touched_ = false;
}

}  // namespace roost::storage
