#pragma once

#include <cstddef>
#include <span>

#include "storage/forest/trees.h"

namespace roost::storage {

// Starts the cache misses of a series of finds ahead of them. The trees may change meanwhile.
//
// Each link of a path is known only when the one below it has arrived. So a step fetches one node,
// the parent of an earlier one, and the grandparent of a still earlier one. Steps that are taken
// between the finds keep the memory busy while the processor works.
class PathPrefetcher {
 public:
  // Overwrites `ids`, which must outlive it, and may hold kNoNode.
  PathPrefetcher(const Trees& trees, std::span<NodeId> ids) : trees_(trees), ids_(ids) {}

  // Prepares for the finds of the first `count`.
  void reach(std::size_t count) {
    for (; steps_ < count + (3 * kStride); ++steps_) {
      if (has_node(steps_)) trees_.prefetch_node(ids_[steps_]);
      climb(steps_ - kStride);
      climb(steps_ - (2 * kStride));
    }
  }

 private:
  static constexpr std::size_t kStride = 24;  // The steps in which a fetch arrives.

  // An index before the first has wrapped round.
  bool has_node(std::size_t index) const {
    return index < ids_.size() && ids_[index] < trees_.end();
  }

  void climb(std::size_t index) {
    if (!has_node(index)) return;
    ids_[index] = trees_.above(ids_[index]);
    trees_.prefetch_node(ids_[index]);
  }

  const Trees& trees_;
  const std::span<NodeId> ids_;
  std::size_t steps_ = 0;
};

}  // namespace roost::storage
