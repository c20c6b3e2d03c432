#include "storage/treap/depth.h"

#include <cmath>
#include <numbers>

namespace roost::storage::treap {
namespace {

double harmonic(std::uint64_t n) {
  const auto x = static_cast<double>(n);
  if (n >= 16) return std::log(x) + std::numbers::egamma + (1 / (2 * x)) - (1 / (12 * x * x));
  double sum = 0;
  for (std::uint64_t i = 1; i <= n; ++i) sum += 1 / static_cast<double>(i);
  return sum;
}

}  // namespace

std::uint64_t depth_of(const Node& root, std::uint64_t rank) {
  const Node* node = &root;
  for (std::uint64_t depth = 1;; ++depth) {
    Node::prefetch(node->right());
    const std::uint64_t before = count_of(node->left());
    if (rank == before) return depth;
    node = node->child(rank > before);
    if (rank > before) rank -= before + 1;
  }
}

double expected_depth(std::uint64_t rank, std::uint64_t count) {
  return harmonic(rank + 1) + harmonic(count - rank) - 1;
}

}  // namespace roost::storage::treap
