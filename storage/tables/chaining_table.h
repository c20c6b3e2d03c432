#pragma once

#include <cstdint>
#include <cstring>

#include "storage/tables/table.h"

namespace roost::storage {

// Separate chaining. Each slot heads a linked list of nodes, which come from one array.
class ChainingTable {
 public:
  static constexpr TableTraits kTraits{"chaining", 1.25, 4, /*needs_tabulation=*/false};
  static constexpr std::size_t kFewestSlots = 4;

  static Cost predict(double load) { return {.hit = 1 + (load / 2), .miss = load}; }

  ChainingTable(Account& account, std::size_t slots, std::size_t most_records)
      : size_(slots), block_(account, (slots * sizeof(Link)) + (most_records * sizeof(Node))) {
    std::memset(block_.data(), 0, slots * sizeof(Link));
  }

  void prefetch_slot(Hash hash) const { prefetch_line(&head(hash)); }
  // Each pass gets one node further.
  bool prefetch_record(Hash hash, unsigned pass) const {
    Link link = head(hash);
    for (; link != kEnd && pass > 0; link = node(link).next, --pass) {
      if (node(link).tag == tag_of(hash)) {
        node(link).slot.record().prefetch();
        return true;
      }
    }
    if (link != kEnd) prefetch_line(&node(link));
    return link == kEnd;
  }

  Slot* find(Hash hash, auto is_wanted, auto& probes) const {
    for (Link link = head(hash); link != kEnd; link = node(link).next) {
      probes.add(1);
      Node& each = node(link);
      if (each.tag == tag_of(hash) && is_wanted(each.slot.record())) return &each.slot;
    }
    return nullptr;
  }

  bool insert(Hash hash, Record record) {
    Link link = free_;
    if (link == kEnd) {
      link = ++ever_used_;
    } else {
      free_ = node(link).next;
    }
    node(link).next = head(hash);
    node(link).tag = tag_of(hash);
    node(link).slot.hold(record);
    head(hash) = link;
    return true;
  }

  void erase(Slot* slot, Hash hash, auto /*hash_of*/) {
    Link* before = &head(hash);
    while (&node(*before).slot != slot) before = &node(*before).next;
    const Link link = *before;
    *before = node(link).next;
    node(link).tag = kEmpty;
    node(link).next = free_;
    free_ = link;
  }

  void for_each(auto visit) const {
    for (Link link = 1; link <= ever_used_; ++link) {
      if (node(link).tag != kEmpty) visit(node(link).slot.record());
    }
  }

 private:
  using Link = std::uint32_t;  // Numbers the nodes from 1.
  static constexpr Link kEnd = 0;

  struct Node {
    Link next;
    Slot slot;
    Tag tag;
  };

  Link& head(Hash hash) const { return block_.as<Link>()[home_of(hash, size_)]; }
  Node& node(Link link) const { return block_.as<Node>(size_ * sizeof(Link))[link - 1]; }

  std::size_t size_;
  Block block_;
  Link free_ = kEnd;
  Link ever_used_ = 0;
};

}  // namespace roost::storage
