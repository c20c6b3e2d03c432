#pragma once

// How deep a treap's nodes are, and should be. The root has depth 1.

#include <cstdint>

#include "storage/treap/node.h"

namespace roost::storage::treap {

// The depth of the node with `rank` nodes before it, expired ones too. There must be one.
std::uint64_t depth_of(const Node& root, std::uint64_t rank);

// Its expected depth among `count` keys: H(rank + 1) + H(count - rank) - 1, whatever the order in
// which they came.
double expected_depth(std::uint64_t rank, std::uint64_t count);

}  // namespace roost::storage::treap
