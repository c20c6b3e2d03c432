#pragma once

#include <array>
#include <cstdint>
#include <cstring>

#include "storage/tables/table.h"
#include "storage/tables/tag_match.h"

namespace roost::storage {

// Cuckoo hashing with buckets of one cache line. A record is in one of two buckets, so a search
// reads at most two, and a probe here is one bucket.
//
// Either bucket follows from the other and the tag, so records move without their keys being read.
class CuckooTable {
 public:
  static constexpr TableTraits kTraits{"cuckoo", 0.93, 0.97, /*needs_tabulation=*/true};
  static constexpr std::size_t kBucketSlots = 9;
  static constexpr std::size_t kFewestSlots = kBucketSlots;

  static Cost predict(double load);

  CuckooTable(Account& account, std::size_t slots, std::size_t /*most_records*/)
      : size_(slots / kBucketSlots), block_(account, size_ * sizeof(Bucket)) {
    std::memset(block_.data(), kEmpty, block_.size());
  }

  // Most records are in their first bucket, so the second is fetched only if no tag there matches.
  void prefetch_slot(Hash hash) const { prefetch_line(&bucket(home_of(hash, size_))); }
  bool prefetch_record(Hash hash, unsigned pass) const {
    const Tag tag = tag_of(hash);
    const std::size_t first = home_of(hash, size_);
    const Bucket& fetched = bucket(pass == 0 ? first : other(first, tag));
    if (const std::uint32_t matches = fetched.match(tag)) {
      fetched.slots[first_match(matches)].record().prefetch();
      return true;
    }
    prefetch_line(&bucket(other(first, tag)));
    return pass > 0;
  }

  Slot* find(Hash hash, auto is_wanted, auto& probes) const {
    const Tag tag = tag_of(hash);
    const std::size_t first = home_of(hash, size_);
    probes.add(1);
    if (Slot* const slot = bucket(first).find(tag, is_wanted)) return slot;
    probes.add(1);
    return bucket(other(first, tag)).find(tag, is_wanted);
  }

  bool insert(Hash hash, Record record) {
    const Tag tag = tag_of(hash);
    const std::size_t first = home_of(hash, size_);
    const std::size_t second = other(first, tag);
    return bucket(first).add(tag, record) || bucket(second).add(tag, record) ||
           displace(first, second, tag, record);
  }

  void erase(Slot* slot, Hash /*hash*/, auto /*hash_of*/) {
    const auto offset = static_cast<std::size_t>(reinterpret_cast<char*>(slot) - block_.data());
    Bucket& holder = bucket(offset / sizeof(Bucket));
    holder.tags[static_cast<std::size_t>(slot - holder.slots.data())] = kEmpty;
  }

  void for_each(auto visit) const {
    for (std::size_t index = 0; index < size_; ++index) {
      const Bucket& each = bucket(index);
      for (std::uint32_t full = each.match(kEmpty) ^ kAllSlots; full != 0; full &= full - 1) {
        visit(each.slots[first_match(full)].record());
      }
    }
  }

 private:
  static constexpr std::uint32_t kAllSlots = (1U << kBucketSlots) - 1;

  struct Bucket {
    std::array<Tag, kBucketSlots> tags;
    std::array<Slot, kBucketSlots> slots;

    std::uint32_t match(Tag tag) const { return match_tags(tags.data(), tag) & kAllSlots; }

    Slot* find(Tag tag, auto is_wanted) {
      for (std::uint32_t matches = match(tag); matches != 0; matches &= matches - 1) {
        Slot& slot = slots[first_match(matches)];
        if (is_wanted(slot.record())) return &slot;
      }
      return nullptr;
    }

    bool add(Tag tag, Record record) {
      const std::uint32_t empty = match(kEmpty);
      if (empty == 0) return false;
      tags[first_match(empty)] = tag;
      slots[first_match(empty)].hold(record);
      return true;
    }
  };
  static_assert(sizeof(Bucket) == 64);

  Bucket& bucket(std::size_t index) const { return block_.as<Bucket>()[index]; }

  std::size_t other(std::size_t index, Tag tag) const {
    const std::size_t distance = 1 + scale(tag * 0x9e3779b1U, size_ - 1);
    return (index ^ distance) & (size_ - 1);
  }

  // Makes room in one of two full buckets by the shortest chain of moves, and adds the record.
  bool displace(std::size_t first, std::size_t second, Tag tag, Record record);

  std::size_t size_;  // In buckets.
  Block block_;
};

}  // namespace roost::storage
