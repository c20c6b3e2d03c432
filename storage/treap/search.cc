#include "storage/treap/search.h"

namespace roost::storage::treap {
namespace {

// The live keys among a node and its left subtree.
std::uint64_t live_through(const Node& node, Time now) {
  return count_live(node.left(), now) + (node.expiry() > now ? 1 : 0);
}

std::uint64_t live_before(const Node* node, const Cut& cut, Time now) {
  std::uint64_t count = 0;
  while (node != nullptr) {
    Node::prefetch(node->right());
    const bool is_after = cut.is_after(*node);
    if (is_after) count += live_through(*node, now);
    node = node->child(is_after);
  }
  return count;
}

bool spend_on_mixed(const Node* node, Time now, std::size_t& budget) {
  if (node == nullptr || node->earliest() > now || node->latest() <= now) return true;
  if (budget == 0) return false;
  --budget;
  return spend_on_mixed(node->left(), now, budget) && spend_on_mixed(node->right(), now, budget);
}

template <class Visit>
bool walk_expired(const Node* node, Time now, const Visit& visit) {
  if (node == nullptr || node->earliest() > now) return true;
  Node::prefetch(node->right());
  return walk_expired(node->left(), now, visit) && (node->expiry() > now || visit(*node)) &&
         walk_expired(node->right(), now, visit);
}

}  // namespace

const Node* first_live(const Node* root, const Interval& interval, Direction direction, Time now) {
  const Node* first = nullptr;
  walk(root, interval, direction, now, [&](const Node& node) {
    first = &node;
    return false;
  });
  return first;
}

std::uint64_t count_live(const Node* node, Time now) {
  if (node == nullptr || node->latest() <= now) return 0;
  if (node->earliest() > now) return node->count();
  return live_through(*node, now) + count_live(node->right(), now);
}

std::uint64_t count_live(const Node* root, const Interval& interval, Time now) {
  const std::uint64_t low = interval.low ? live_before(root, *interval.low, now) : 0;
  const std::uint64_t high =
      interval.high ? live_before(root, *interval.high, now) : count_live(root, now);
  return high - std::min(low, high);
}

const Node* nth_live(const Node* root, std::uint64_t rank, Time now) {
  const Node* node = root;
  while (node != nullptr) {
    Node::prefetch(node->right());
    const std::uint64_t through = live_through(*node, now);
    if (node->expiry() > now && rank == through - 1) break;
    const bool is_after = rank >= through;
    if (is_after) rank -= through;
    node = node->child(is_after);
  }
  return node;
}

bool has_few_mixed(const Node* root, Time now, std::size_t most) {
  return spend_on_mixed(root, now, most);
}

std::vector<std::string_view> expired_keys(const Node* root, Time now, std::size_t most_keys,
                                           std::size_t most_bytes) {
  std::vector<std::string_view> keys;
  std::size_t bytes = 0;
  walk_expired(root, now, [&](const Node& node) {
    bytes += node.key().size();
    if (bytes > most_bytes && !keys.empty()) return false;
    keys.push_back(node.key());
    return keys.size() < most_keys;
  });
  return keys;
}

}  // namespace roost::storage::treap
