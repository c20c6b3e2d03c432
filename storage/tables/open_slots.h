#pragma once

#include <cstring>

#include "storage/tables/table.h"
#include "storage/tables/tag_match.h"

namespace roost::storage {

// The storage of an open-addressing table: all the tags, then all the slots.
class OpenSlots {
 public:
  static constexpr std::size_t kFewestSlots = kTagGroup;

  OpenSlots(Account& account, std::size_t slots)
      : size_(slots), block_(account, slots * (sizeof(Tag) + sizeof(Slot))) {
    std::memset(tags(), kEmpty, slots);
  }

  void prefetch_slot(Hash hash) const {
    prefetch_line(tags() + home(hash));
    prefetch_line(slots() + home(hash));
  }

  void for_each(auto visit) const {
    for (std::size_t at = 0; at < size_; ++at) {
      if (tags()[at] > kTombstone) visit(slots()[at].record());
    }
  }

 protected:
  Tag* tags() const { return block_.as<Tag>(); }
  Slot* slots() const { return block_.as<Slot>(size_); }
  std::size_t size() const { return size_; }
  std::size_t home(Hash hash) const { return home_of(hash, size_); }
  std::size_t wrap(std::size_t position) const { return position & (size_ - 1); }
  std::size_t position(const Slot* slot) const { return static_cast<std::size_t>(slot - slots()); }

  void fill(std::size_t at, Tag tag, Record record) {
    tags()[at] = tag;
    slots()[at].hold(record);
  }

 private:
  std::size_t size_;
  Block block_;
};

}  // namespace roost::storage
