#include "storage/treap/tree.h"

#include <array>
#include <new>
#include <numeric>
#include <utility>

namespace roost::storage::treap {
namespace {

struct Halves {
  Node* below = nullptr;
  Node* above = nullptr;
};

Halves split(Node* node, const Cut& cut) {
  if (node == nullptr) return {};
  // One child is next, and the other's summary is needed on the way back.
  Node::prefetch(node->left());
  Node::prefetch(node->right());
  const bool stays_below = cut.is_after(*node);
  Halves halves = split(node->child(stays_below), cut);
  node->link(stays_below).set(std::exchange(stays_below ? halves.below : halves.above, node));
  node->summarize();
  return halves;
}

// Zips the right edge of `below` and the left edge of `above` together, by priority.
Node* merge(Node* below, Node* above) {
  Link root;
  Link* link = &root;
  while (below != nullptr && above != nullptr) {
    const bool below_leads = below->priority() >= above->priority();
    Node*& leader = below_leads ? below : above;
    leader->include(below_leads ? *above : *below);
    link->set(leader);
    link = &leader->link(below_leads);
    leader = link->get();
  }
  link->set(below == nullptr ? above : below);
  return root.get();
}

// What becomes of the subtree of one node.
struct Graft {
  Probe key;
  Node* subtree;
  std::uint64_t more_keys;
  std::uint64_t more_bytes;
};

// Puts the graft in the place of its key's node, and corrects the summaries above. Those are made
// anew, which reads both children, only as far up as their expiries change. Returns whether they
// do.
bool apply(Link& link, const Graft& graft) {
  Node& node = *link.get();
  const Order order = graft.key.compare(node);
  if (order.equal) {
    link.set(graft.subtree);
    return true;
  }
  if (!apply(node.link(order.greater), graft)) {
    node.grow(graft.more_keys, graft.more_bytes);
    return false;
  }
  const std::pair before(node.earliest(), node.latest());
  node.summarize();
  return before != std::pair(node.earliest(), node.latest());
}

}  // namespace

void Tree::find_all(std::span<const Probe> keys, std::span<Node*> found, bool to_write) const {
  std::ranges::fill(found, root_.get());
  std::array<std::uint8_t, kMostInterleaved> pending;
  std::iota(pending.begin(), pending.end(), std::uint8_t{0});
  for (std::size_t count = root() == nullptr ? 0 : keys.size(); count > 0;) {
    for (const std::uint8_t i : std::span(pending.data(), std::exchange(count, 0))) {
      const Node* const node = found[i];
      const Order order = keys[i].compare(*node);
      if (order.equal) {
        Node::prefetch_summary(node);
        prefetch_line(node->key().end() + 31);
        continue;
      }
      Node* const next = found[i] = node->child(order.greater);
      if (next == nullptr) continue;
      Node::prefetch_key(next);
      if (to_write) Node::prefetch_summary(next);
      pending[count++] = i;
    }
  }
}

LooseNode Tree::make(const Entry& entry, std::uint32_t priority) {
  return {new (pool_.allocate(Node::size_of(entry))) Node(entry, priority), {&pool_}};
}

void Tree::insert(LooseNode node) noexcept {
  const Cut cut = Cut::before(node->key());
  Link* link = &root_;
  for (Node* at = link->get(); at != nullptr && at->priority() >= node->priority();
       at = link->get()) {
    at->include(*node);
    link = &at->link(cut.is_after(*at));
  }
  const Halves halves = split(link->get(), cut);
  node->link(false).set(halves.below);
  node->link(true).set(halves.above);
  node->summarize();
  link->set(node.release());
}

void Tree::replace(Node& old, LooseNode node) noexcept {
  const LooseNode leaving(&old, {&pool_});
  node->link(false).set(old.left());
  node->link(true).set(old.right());
  node->summarize();
  const std::uint64_t more_bytes = node->size() - old.size();
  apply(root_, {Probe(old.key()), node.release(), 0, more_bytes});
}

void Tree::overwrite(Node& old, const Entry& entry) noexcept {
  const bool same_expiry = old.expiry() == entry.expiry;
  old.overwrite(entry);
  if (same_expiry) return;
  old.summarize();
  apply(root_, {Probe(old.key()), &old, 0, 0});
}

void Tree::erase(Node& old) noexcept {
  const LooseNode leaving(&old, {&pool_});
  apply(root_, {Probe(old.key()), merge(old.left(), old.right()), -std::uint64_t{1}, -old.size()});
}

void Tree::extract(const Interval& interval, Tree& taker) noexcept {
  const Halves low =
      interval.low ? split(root_.get(), *interval.low) : Halves{nullptr, root_.get()};
  const Halves high = interval.high ? split(low.above, *interval.high) : Halves{low.above, nullptr};
  root_.set(merge(low.below, high.above));
  taker.root_.set(high.below);
}

void Tree::join(Tree& right) noexcept {
  root_.set(merge(root_.get(), right.root_.get()));
  right.root_.set(nullptr);
}

void Tree::pack(std::uint64_t first, std::uint64_t last, bool thorough) noexcept {
  pack(root_, first, last, thorough);
}

void Tree::pack(Link& link, std::uint64_t first, std::uint64_t last, bool thorough) noexcept {
  Node* node = link.get();
  if (node == nullptr || first >= last) return;
  Node::prefetch(node->right());
  const std::uint64_t rank = count_of(node->left());
  if (first <= rank && rank < last) {
    char* const moved = pool_.relocate(reinterpret_cast<char*>(node), node->size(), thorough);
    node = reinterpret_cast<Node*>(moved);
    link.set(node);
  }
  pack(node->link(false), first, std::min(last, rank), thorough);
  const auto to_right = [&](std::uint64_t bound) { return bound - std::min(bound, rank + 1); };
  pack(node->link(true), to_right(first), to_right(last), thorough);
}

void Tree::destroy(Node* node) noexcept {
  while (node != nullptr) {
    const LooseNode leaving(node, {&pool_});
    Node::prefetch(node->right());
    destroy(node->left());
    node = node->right();
  }
}

}  // namespace roost::storage::treap
