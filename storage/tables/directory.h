#pragma once

#include <algorithm>
#include <bit>
#include <memory>
#include <span>
#include <vector>

#include "storage/tables/segment.h"

namespace roost::storage {

// One part of a dictionary: an extendible-hashing directory of segments.
//
// Segments are never resized in place. Growing, splitting, merging, shrinking, clearing
// tombstones and collecting garbage are all one step: build new segments from the records of the
// old, then swap them in. A segment's size is bounded, and so is the time that this takes.
//
// Not thread-safe. If a method throws std::bad_alloc, the entries are as they were.
template <Table T>
class Directory {
 public:
  std::size_t count() const { return count_; }

  // Null while the directory is empty.
  Segment<T>* segment(Hash hash) const {
    return segments_.empty() ? nullptr : segments_[segment_of(hash, segments_.size())].get();
  }

  // The last hash that the segment of `hash` covers.
  Hash segment_end(Hash hash) const {
    return hash | bits_below(segments_.empty() ? 0 : segment(hash)->depth());
  }

  Slot* find(const HashedKey& key) const {
    return segments_.empty() ? nullptr : segment(key.hash)->find(key, NoProbes());
  }

  // Adds an absent key.
  void insert(const Blueprint& blueprint, Hash hash, const Entry& entry) {
    if (segments_.empty()) segments_.push_back(build(blueprint, {}, 0, kMostSlots));
    if (is_overdue(*segment(hash))) rebuild(blueprint, hash, kUntidy);
    for (Cause cause = kNoRoom; !segment(hash)->insert(hash, entry); cause = kStillNoRoom) {
      rebuild(blueprint, hash, cause);
    }
    ++count_;
  }

  // Gives a present key an entry of another size.
  void replace(const Blueprint& blueprint, const HashedKey& key, Slot* slot, const Entry& entry) {
    if (is_overdue(*segment(key.hash))) {
      rebuild(blueprint, key.hash, kUntidy);
      slot = find(key);
    }
    segment(key.hash)->replace(slot, entry);
  }

  void erase(const HashedKey& key, Slot* slot) noexcept {
    segment(key.hash)->erase(slot, key);
    --count_;
  }

  // As Segment::erase_expired, for the segment of `hash`.
  void erase_expired(Hash hash, Time now, auto may_erase) {
    if (count_ > 0 && segment(hash)->earliest_expiry() <= now) {
      count_ -= segment(hash)->erase_expired(now, may_erase);
    }
  }

  // Gives back what deletions left around `hash`, by at most one rebuild. False if nothing is
  // worth doing. `thorough` collects even a little garbage.
  bool shrink(const Blueprint& blueprint, Hash hash, bool thorough) {
    if (count_ == 0) {
      segments_ = std::vector<Shared>();
      return false;
    }
    if (merge(blueprint, hash)) return true;
    const Segment<T>& old = *segment(hash);
    const bool is_sparse = slots_for(blueprint, 2 * old.count()) < old.slots();
    const std::size_t tolerated = old.arena().packed_bytes() / (thorough ? 128 : 8);
    if (!is_sparse && old.arena().garbage_bytes() <= tolerated && !is_overdue(old)) return false;
    rebuild(blueprint, hash, kUntidy);
    return true;
  }

 private:
  using Shared = std::shared_ptr<Segment<T>>;  // By the entries of the directory that it covers.

  enum Cause { kUntidy, kNoRoom, kStillNoRoom };

  // The bounds of a segment. It passes them only if its keys' hashes are too alike to split.
  static constexpr std::size_t kMostSlots =
      T::kFewestSlots * std::bit_floor(5000 / T::kFewestSlots);
  static constexpr std::size_t kMostPackedBytes = kMiB;

  // The smallest table that `records` fill to under three quarters of its limit.
  static std::size_t slots_for(const Blueprint& blueprint, std::size_t records) {
    std::size_t slots = T::kFewestSlots;
    while (4 * records >= 3 * blueprint.most_records(slots)) slots *= 2;
    return slots;
  }

  // The new segment has at most `cap` slots, if that is enough for the records.
  [[gnu::noinline]] static Shared build(const Blueprint& blueprint,
                                        std::span<const HashedRecord> records, unsigned depth,
                                        std::size_t cap, bool resalt = false) {
    std::size_t slots = slots_for(blueprint, records.size());
    if (records.size() <= blueprint.most_records(cap)) slots = std::min(slots, cap);
    for (unsigned attempt = 0;; ++attempt) {
      invariant(attempt < 16, "a sparse table accepts its keys under some random function");
      const std::uint64_t salt = resalt || attempt > 0 ? blueprint.draw_salt() : 0;
      auto fresh = std::make_shared<Segment<T>>(blueprint, slots << (attempt / 4), depth, salt);
      const auto insert = [&](const HashedRecord& record) { return fresh->insert(record); };
      if (std::ranges::all_of(records, insert)) return fresh;
    }
  }

  // The directory stays smaller than its keys, however many of them share a hash.
  bool can_split(const Segment<T>& segment) const {
    const std::size_t needed = std::size_t{2} << segment.depth();
    return segment.depth() < kMaxDepth && needed <= std::max(segments_.size(), count_ / 8);
  }

  bool is_heavy(const Segment<T>& segment) const {
    return segment.arena().packed_bytes() > kMostPackedBytes && can_split(segment);
  }

  // Whether a writer must rebuild it, since waiting for the background would be unbounded.
  bool is_overdue(const Segment<T>& segment) const {
    const Arena& arena = segment.arena();
    return arena.garbage_bytes() > (arena.packed_bytes() / 2) + kKiB || is_heavy(segment);
  }

  // Replaces the segment of `hash` with one of a fitting size, or with two.
  [[gnu::noinline]] void rebuild(const Blueprint& blueprint, Hash hash, Cause cause) {
    const Segment<T>& old = *segment(hash);
    const unsigned depth = old.depth();
    std::vector<HashedRecord> records;
    old.collect(records);

    const std::size_t slots = cause == kUntidy ? old.slots() : slots_for(blueprint, old.count());
    if (!is_heavy(old) && (slots <= kMostSlots || !can_split(old))) {
      install(hash, build(blueprint, records, depth, slots, /*resalt=*/cause == kStillNoRoom));
      return;
    }
    const Hash bit = bits_below(depth + 1) + 1;
    const auto upper =
        std::ranges::partition(records, [&](const auto& each) { return (each.hash & bit) == 0; });
    const Shared low = build(blueprint, {records.begin(), upper.begin()}, depth + 1, kMostSlots);
    const Shared high = build(blueprint, upper, depth + 1, kMostSlots);
    if (segments_.size() == std::size_t{1} << depth) resize(2 * segments_.size());
    install(hash & ~bit, low);
    install(hash | bit, high);
  }

  // Joins the segment of `hash` with its other half, if together they are far from a split.
  bool merge(const Blueprint& blueprint, Hash hash) {
    const Segment<T>& one = *segment(hash);
    const unsigned depth = one.depth();
    if (depth == 0) return false;
    const Segment<T>& other = *segment(hash ^ (bits_below(depth) + 1));
    if (other.depth() != depth ||
        2 * (one.count() + other.count()) > blueprint.most_records(kMostSlots) ||
        2 * (one.arena().packed_bytes() + other.arena().packed_bytes()) > kMostPackedBytes) {
      return false;
    }
    std::vector<HashedRecord> records;
    one.collect(records);
    other.collect(records);
    install(hash, build(blueprint, records, depth - 1, kMostSlots));

    const auto fits_half = [&](const Shared& each) {
      return std::size_t{2} << each->depth() <= segments_.size();
    };
    if (std::ranges::all_of(segments_, fits_half)) resize(segments_.size() / 2);
    return true;
  }

  void install(Hash hash, const Shared& fresh) noexcept {
    const std::size_t first = segment_of(hash & ~bits_below(fresh->depth()), segments_.size());
    std::fill_n(&segments_[first], segments_.size() >> fresh->depth(), fresh);
  }

  void resize(std::size_t size) {
    std::vector<Shared> resized(size);
    for (std::size_t i = 0; i < size; ++i) resized[i] = segments_[i * segments_.size() / size];
    segments_ = std::move(resized);
  }

  std::vector<Shared> segments_;  // A power of two of them, or none.
  std::size_t count_ = 0;
};

}  // namespace roost::storage
