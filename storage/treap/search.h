#pragma once

// Questions about the live keys of a subtree, which may be null. A key is live until `now` reaches
// its expiry, whether or not it has been reclaimed.

#include <cstdint>
#include <vector>

#include "storage/treap/node.h"
#include "storage/treap/probe.h"

namespace roost::storage::treap {

enum class Direction : bool { kForwards, kBackwards };

template <class Visit>
bool walk(const Node* node, const Cut* low, const Cut* high, Direction direction, Time now,
          Visit& visit) {
  const bool forwards = direction == Direction::kForwards;
  while (node != nullptr && node->latest() > now) {
    if (low != nullptr && low->is_after(*node)) {
      node = node->right();
    } else if (high != nullptr && !high->is_after(*node)) {
      node = node->left();
    } else {
      Node::prefetch(node->child(forwards));
      if (!walk(node->child(!forwards), forwards ? low : nullptr, forwards ? nullptr : high,
                direction, now, visit)) {
        return false;
      }
      if (node->expiry() > now && !visit(*node)) return false;
      (forwards ? low : high) = nullptr;
      node = node->child(forwards);
    }
  }
  return true;
}

// Shows the live nodes of `interval` to `visit`, in order, until it returns false. Returns whether
// it never did. It enters no subtree that has wholly expired, so it reaches each next node in
// O(log n), however many expired keys lie between.
template <class Visit>
bool walk(const Node* root, const Interval& interval, Direction direction, Time now, Visit visit) {
  return walk(root, interval.low ? &*interval.low : nullptr,
              interval.high ? &*interval.high : nullptr, direction, now, visit);
}

// The first node of such a walk, or null.
const Node* first_live(const Node* root, const Interval& interval, Direction direction, Time now);

// These take O(log n), plus a step for each subtree that holds both live and expired keys.

std::uint64_t count_live(const Node* node, Time now);
std::uint64_t count_live(const Node* root, const Interval& interval, Time now);
// The live node with `rank` live ones before it, or null.
const Node* nth_live(const Node* root, std::uint64_t rank, Time now);

// Whether at most `most` subtrees hold both live and expired keys. It looks at no more than that.
bool has_few_mixed(const Node* root, Time now, std::size_t most);

// The first keys that have expired: as many as fit both limits, and at least one if there is any.
std::vector<std::string_view> expired_keys(const Node* root, Time now, std::size_t most_keys,
                                           std::size_t most_bytes);

}  // namespace roost::storage::treap
