#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include "storage/memory/slab_pool.h"
#include "storage/treap/node.h"
#include "storage/treap/probe.h"

namespace roost::storage::treap {

struct NodeDeleter {
  void operator()(Node* node) const { pool->free(reinterpret_cast<char*>(node), node->size()); }
  SlabPool* pool = nullptr;
};

// A node that is in no tree.
using LooseNode = std::unique_ptr<Node, NodeDeleter>;

// A treap: a search tree by key and a heap by random priority. It owns its nodes, knows nothing of
// the time, and is not thread-safe. Only make() allocates, and nothing else can fail.
//
// Recursion here and in search.h goes as deep as the tree is high. That is near 4.3 ln n, or 100
// for ten billion keys, whatever the keys are.
class Tree {
 public:
  static constexpr std::size_t kMostInterleaved = 64;

  explicit Tree(SlabPool& pool) : pool_(pool) {}
  Tree(const Tree&) = delete;
  Tree& operator=(const Tree&) = delete;
  ~Tree() { destroy(root_.get()); }

  const Node* root() const { return root_.get(); }

  // A node stays where it is until its own key is replaced or erased, or the tree is packed.
  Node* find(const Probe& key) const {
    Node* node = root_.get();
    while (node != nullptr) {
      Node::prefetch_key(node->left());
      Node::prefetch_key(node->right());
      const Order order = key.compare(*node);
      if (order.equal) break;
      node = node->child(order.greater);
    }
    return node;
  }

  // Finds up to kMostInterleaved keys, a level of each in turn, so that their cache misses overlap.
  // `to_write` also fetches the summaries on the way, which a write will change.
  void find_all(std::span<const Probe> keys, std::span<Node*> found, bool to_write) const;

  // May throw std::bad_alloc.
  LooseNode make(const Entry& entry, std::uint32_t priority);

  // Its key must be absent.
  void insert(LooseNode node) noexcept;
  // These take a node of this tree, and what succeeds it has the same key.
  void replace(Node& old, LooseNode node) noexcept;        // Of the same priority.
  void overwrite(Node& old, const Entry& entry) noexcept;  // Of the same Node::size_of().
  void erase(Node& old) noexcept;

  // Moves the keys of `interval` to `taker`, which is empty.
  void extract(const Interval& interval, Tree& taker) noexcept;
  // Takes all keys of `right`, which are greater than all of these.
  void join(Tree& right) noexcept;

  // Offers the pool the nodes of ranks [first, last), for it to move out of sparse slabs.
  void pack(std::uint64_t first, std::uint64_t last, bool thorough) noexcept;

 private:
  void pack(Link& link, std::uint64_t first, std::uint64_t last, bool thorough) noexcept;
  void destroy(Node* node) noexcept;

  SlabPool& pool_;
  Link root_;
};

}  // namespace roost::storage::treap
