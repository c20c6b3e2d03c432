// How effects change the catalog, live and at replay alike.

#include <fmt/format.h>

#include <new>

#include "storage/catalog.h"

namespace roost::storage {
namespace {

// With both latches held.
Status check_no_overlap(const Dictionary& left, const Dictionary& right, Time now) {
  const auto last = as_ordered(*left.engine)->last_key();
  const auto first = as_ordered(*right.engine)->first_key();
  if (!last || !first || *last < *first) return {};
  const auto has_expired = [&](const Dictionary& side, std::string_view key) {
    const std::optional<Entry> entry = side.engine->find(key);
    return entry && entry->expired(now);
  };
  if (has_expired(left, *last) || has_expired(right, *first)) return not_yet();
  return Error{Reason::kRangesOverlap,
               fmt::format("\"{}\" ends with key {}, which does not come before {}, the first key "
                           "of \"{}\". Nothing was joined",
                           left.name, quote(*last), quote(*first), right.name)};
}

}  // namespace

// One change to a locked catalog. Whatever can fail happens on the side, before apply().
class Catalog::Amendment {
 public:
  Amendment(Catalog& catalog, Change change) : catalog_(catalog) {
    for (const Effect& effect : change) add(effect);
    for (const auto& [id, dictionary] : arriving_) {
      if (!dictionary->name.empty()) named_[dictionary->name] = dictionary;
    }
  }

  std::vector<Latch*> take_latches() { return std::move(latches_); }

  // The rest needs those latches.

  Status check(Time now) const {
    if (!move_) return {};
    ROOST_TRY(check_not_copied(*move_->left));
    ROOST_TRY(check_not_copied(*move_->right));
    return move_->split_after ? Status() : check_no_overlap(*move_->left, *move_->right, now);
  }

  void apply() noexcept {
    if (move_) move_keys(*move_->left, *move_->right, move_->split_after);
    for (const DictionaryHandle& dictionary : leaving_) {
      dictionary->retired = true;
      catalog_.by_id_.erase(dictionary->id);
      catalog_.by_name_.erase(dictionary->name);
    }
    if (!arriving_.empty()) {
      const auto newest = static_cast<std::uint64_t>(arriving_.rbegin()->first);
      catalog_.last_id_ = std::max(catalog_.last_id_, newest);
    }
    catalog_.by_id_.merge(arriving_);
    catalog_.by_name_.merge(named_);
    catalog_.retired_.splice(catalog_.retired_.end(), leaving_);
  }

 private:
  // A split or a join. A change has at most one.
  struct Move {
    DictionaryHandle left;
    DictionaryHandle right;
    std::optional<std::string_view> split_after{};
  };

  void add(const Effect& effect) {
    const DictionaryId id = effect.dictionary;
    switch (effect.kind) {
      case Effect::kCreate:
        arriving_[id] = std::make_shared<Dictionary>(Dictionary{id, "", catalog_.make_(effect)});
        break;
      case Effect::kName:
        renew(id).name = effect.entry.key;
        break;
      case Effect::kVersions:
        renew(id).engine = catalog_.make_(effect);
        break;
      case Effect::kDrop:
        retire(id);
        break;
      case Effect::kSplit:
        move_ = {latch(id), latch(effect.other), effect.entry.key};
        break;
      case Effect::kJoin:
        move_ = {latch(id), retire(effect.other)};
        break;
      default:
        invariant(false, "a change to the catalog has no effects on entries");
    }
  }

  DictionaryHandle latch(DictionaryId id) {
    DictionaryHandle dictionary = arriving_.contains(id) ? arriving_[id] : catalog_.by_id_.at(id);
    // Only its holder reaches a staged dictionary, and may write to it in the last step.
    if (!dictionary->name.empty()) {
      std::ranges::copy(dictionary->engine->latches(), std::back_inserter(latches_));
    }
    return dictionary;
  }

  DictionaryHandle retire(DictionaryId id) { return leaving_.emplace_back(latch(id)); }

  // The successor of a dictionary, which nobody can see yet.
  Dictionary& renew(DictionaryId id) {
    if (!arriving_.contains(id)) {
      auto successor = std::make_shared<Dictionary>(*retire(id));
      arriving_[id] = std::move(successor);
    }
    return *arriving_[id];
  }

  void move_keys(const Dictionary& left, const Dictionary& right,
                 std::optional<std::string_view> split_after) const noexcept {
    const std::shared_ptr<Itinerary> itinerary = catalog_.itinerary_.lock();
    if (split_after) {
      if (itinerary) itinerary->split(left, *split_after, right);
      as_ordered(*left.engine)->split_into(*split_after, *as_ordered(*right.engine));
    } else {
      if (itinerary) itinerary->join(left, right);
      as_ordered(*left.engine)->join_with(*as_ordered(*right.engine));
    }
  }

  Catalog& catalog_;
  ById arriving_;
  ByName named_;
  std::list<DictionaryHandle> leaving_;
  std::optional<Move> move_;
  std::vector<Latch*> latches_;
};

Status Catalog::Editor::commit(Change change, const LastStep& last_step) try {
  Amendment amendment(catalog_, change);
  Reservation reservation(context_.log);
  ROOST_TRY(reservation.cover(change));

  LatchSet held(amendment.take_latches());
  const Time now = held.advance(context_.now);
  context_.fence.raise(held.written());
  ROOST_TRY(amendment.check(now));
  if (last_step) ROOST_TRY(last_step(now));

  ++catalog_.edition_;
  catalog_.written_ = reservation.append(change);
  held.wrote(catalog_.written_);
  context_.fence.raise(catalog_.written_);
  amendment.apply();
  return {};
} catch (const std::bad_alloc&) {
  return out_of_system_memory();
}

}  // namespace roost::storage
