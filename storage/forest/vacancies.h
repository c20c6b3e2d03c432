#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <memory_resource>
#include <optional>

#include "storage/forest/trees.h"

namespace roost::storage {

// The nodes that a caller may still visit before it must let go of the latch.
class Effort {
 public:
  [[nodiscard]] bool spend(std::uint32_t nodes = 1) {
    if (left_ < nodes) return false;
    left_ -= nodes;
    return true;
  }

 private:
  std::uint32_t left_ = 4096;
};

// What members that leave a set make necessary: finding the next oldest, and freeing their nodes.
// Either may visit the whole set, so both go in steps between which the trees may change.
// Not thread-safe. Both may throw std::bad_alloc, which loses only their progress.
class Vacancies {
 public:
  Vacancies(Trees& trees, std::pmr::memory_resource& memory)
      : trees_(trees), successions_(&memory), rebuilds_(&memory) {}

  // The oldest member but one, of a set that has two. Nothing if the effort ran out: ask again.
  std::optional<NodeId> heir(NodeId root, Effort& effort);

  // Whether over half of the tree is vacant, or it is being rebuilt.
  bool is_due(NodeId root) const {
    return trees_.vacancies(root) > trees_.size(root) || rebuilds_.contains(root);
  }
  // If so, frees its vacant nodes. False if the effort ran out. Not while a moment is kept.
  bool rebuild(NodeId root, Effort& effort);

  // The node is a root no longer. Its tree has at least doubled, which pays for the lost work.
  void forget(NodeId root) noexcept {
    successions_.erase(root);
    rebuilds_.erase(root);
  }

 private:
  // The nodes of a large tree as a heap by age. A union leaves it alone, since the newcomers are
  // the arc from the root to `frontier`.
  struct Succession {
    std::pmr::deque<NodeId> heap;
    NodeId frontier;
    // The arc that is being added.
    NodeId at = kNoNode;
    NodeId until = kNoNode;
  };

  // Two trips along the arc from `first` to the root: to flatten it, and then to free.
  struct Rebuild {
    NodeId first;
    NodeId at;
    NodeId before = kNoNode;  // The node before `at`, on the second trip.
  };

  NodeId heir_by_walking(NodeId root) const;
  bool catch_up(Succession& succession, NodeId root, Effort& effort) const;
  std::optional<NodeId> runner_up(Succession& succession, NodeId oldest, Effort& effort) const;
  bool advance(Rebuild& rebuild, NodeId root, Effort& effort);

  auto is_younger() const {
    return [this](NodeId one, NodeId other) { return trees_.is_older(other, one); };
  }

  Trees& trees_;
  // By root. A tree has at most one of the two.
  std::pmr::map<NodeId, Succession> successions_;
  std::pmr::map<NodeId, Rebuild> rebuilds_;
};

}  // namespace roost::storage
