#pragma once

#include <cstdint>
#include <utility>

#include "storage/forest/chunked_array.h"
#include "storage/forest/set_sizes.h"
#include "storage/hashing/hasher.h"
#include "storage/memory/prefetch.h"

namespace roost::storage {

using NodeId = std::uint32_t;
inline constexpr NodeId kNoNode = ~NodeId{0};

// Orders elements by age. It outlasts a detach and a restart.
using Birth = std::uint64_t;

// The arrays of a forest: union by size with path halving, over numbered nodes. Not thread-safe.
//
// A node stands for one element until that leaves its set. It is then vacant, and stays in its tree
// until it is freed. The nodes of a tree also form a ring. Linking puts the lighter ring directly
// after the heavier root, so the nodes of either keep their order, and no other arc gains any.
//
// Beside its own bytes an element takes 16 here for what a union reads, 16 for the rest, 6 in its
// record and 8 to 15 for its slot: 46 to 53.
class Trees {
 public:
  static constexpr std::size_t kMostNodes = (std::size_t{1} << 31) - 1;
  // Ten million additions a second take 14 years to get here. Later ones would share this age.
  static constexpr Birth kLatestBirth = (Birth{1} << 52) - 1;
  static constexpr std::size_t kMostFetched = 64;

  explicit Trees(Account& account) : nodes_(account), identities_(account) {}

  // Every node is below this, the free ones too.
  NodeId end() const { return static_cast<NodeId>(nodes_.size()); }
  const SetSizes& sizes() const { return sizes_; }

  // Of any node.
  bool is_root(NodeId id) const { return nodes_[id].is_root(); }
  bool is_vacant(NodeId id) const { return (identities_[id].mark & kVacant) != 0; }
  bool is_free(NodeId id) const { return is_root(id) && weight(id) == 0; }
  NodeId next(NodeId id) const { return nodes_[id].next; }
  Hash hash(NodeId id) const { return identities_[id].hash; }
  Birth birth(NodeId id) const { return identities_[id].mark >> kBirthShift; }
  // Changes when the node is used again.
  std::uint64_t life(NodeId id) const { return identities_[id].mark >> 1; }
  bool is_older(NodeId one, NodeId other) const {
    return ids_are_ages_ ? one < other : birth(one) < birth(other);
  }
  // Its parent, or itself if it is a root.
  NodeId above(NodeId id) const { return choose(nodes_[id].is_root(), id, nodes_[id].up); }
  // The links from it to its root.
  unsigned depth(NodeId id) const;

  // Of a root.
  std::uint32_t size(NodeId root) const { return nodes_[root].up & ~kRoot; }
  std::uint32_t vacancies(NodeId root) const { return nodes_[root].aside / kOneVacancy; }
  std::uint32_t weight(NodeId root) const { return size(root) + vacancies(root); }
  NodeId oldest(NodeId root) const { return nodes_[root].oldest; }
  bool is_named(NodeId root) const { return (nodes_[root].aside & kNamed) != 0; }
  void set_named(NodeId root, bool named) {
    nodes_[root].aside = (nodes_[root].aside & ~kNamed) | (named ? kNamed : 0);
  }

  NodeId find(NodeId id) {
    // Most paths have no link or one, and which of the two cannot be predicted.
    for (NodeId parent = above(id);; parent = above(id)) {
      const Node& upper = nodes_[parent];
      if (upper.is_root()) return parent;
      if (!is_recent(upper) || is_recent(nodes_[id])) nodes_[id].up = upper.up;
      id = upper.up;
    }
  }

  void prefetch_node(NodeId id) const { prefetch_line(&nodes_[id]); }
  void prefetch_identity(NodeId id) const { prefetch_line(&identities_[id]); }

  // The bytes that make_room() would take.
  std::size_t growth(std::size_t nodes) const {
    return nodes_.growth(to_append(nodes)) + identities_.growth(to_append(nodes));
  }
  bool can_hold(std::size_t nodes) const { return end() + to_append(nodes) <= kMostNodes; }

  // Allocates for up to two new nodes and one link or vacancy. May throw std::bad_alloc.
  void make_room(std::size_t nodes) {
    nodes_.make_room(to_append(nodes));
    identities_.make_room(to_append(nodes));
    sizes_.make_room();
  }

  // Makes a set of one. By default it is the youngest.
  NodeId add(Hash hash, Birth birth) noexcept;
  NodeId add(Hash hash) noexcept { return add(hash, next_birth_); }
  // What add() will return.
  NodeId next_added() const { return to_append(1) == 0 ? first_free_ : end(); }

  // Makes one tree of two, and returns its root. That is named only if it was.
  NodeId link(NodeId one, NodeId other) noexcept {
    const NodeId root = choose(weight(one) >= weight(other), one, other);
    Node& heavy = nodes_[root];
    Node& light = nodes_[one ^ other ^ root];
    sizes_.merge(heavy.up & ~kRoot, light.up & ~kRoot);
    heavy.up += light.up & ~kRoot;
    heavy.oldest = choose(is_older(light.oldest, heavy.oldest), light.oldest, heavy.oldest);
    heavy.aside += light.aside & ~kNamed;
    std::swap(heavy.next, light.next);
    light.up = root;
    light.aside = moment_;
    return root;
  }

  // Takes a member out of its set, whose oldest is then `heir`. A tree of one node is freed.
  void vacate(NodeId id, NodeId root, NodeId heir) noexcept;

  // The steps of freeing vacant nodes. Not while a moment is kept.
  void hang_on_root(NodeId id, NodeId root) noexcept { nodes_[id].up = root; }
  // The node after `id` must be vacant and without children.
  void free_next(NodeId id, NodeId root) noexcept;
  // Frees the root if it is vacant and all that is left.
  void free_if_bare(NodeId root) noexcept;
  // Gives the arrays back if every node is free. Nothing else ever lowers end().
  void release_if_empty() noexcept;

  // While a moment is kept, the trees of that moment can still be read: links made since are marked
  // and no path is shortened across them. Only a node that is a whole tree may be freed.
  void keep_moment() noexcept;
  void forget_moment() noexcept { moment_ = 0; }
  bool keeps_moment() const { return moment_ != 0; }
  NodeId root_at_moment(NodeId id) const;

 private:
  static constexpr std::uint32_t kRoot = 1U << 31;
  static constexpr std::uint32_t kNamed = 1;
  static constexpr std::uint32_t kOneVacancy = 2;
  static constexpr std::uint64_t kVacant = 1;
  static constexpr unsigned kBirthShift = 12;

  struct Node {
    std::uint32_t up;  // Its parent, or kRoot and the number of members.
    NodeId next;       // In its ring, or among the free.
    NodeId oldest;     // Of a root.
    // Of a root: its vacancies and kNamed. Of any other: the moment kept when it was linked.
    std::uint32_t aside;

    bool is_root() const { return (up & kRoot) != 0; }
  };

  struct Identity {
    Hash hash;           // Of its element, whose bytes move about.
    std::uint64_t mark;  // 52 bits of birth, 11 that count the node's uses, and kVacant.
  };

  // Compilers turn `?:` into a branch, which would be mispredicted half of the time.
  static NodeId choose(bool first, NodeId one, NodeId other) {
    return other ^ ((one ^ other) & (0 - static_cast<NodeId>(first)));
  }
  bool is_recent(const Node& linked) const { return moment_ != 0 && linked.aside == moment_; }
  std::size_t to_append(std::size_t nodes) const { return nodes - std::min(nodes, free_count_); }
  void free(NodeId id) noexcept;

  ChunkedArray<Node> nodes_;
  ChunkedArray<Identity> identities_;
  std::uint32_t moment_ = 0;
  std::uint32_t last_moment_ = 0;
  bool ids_are_ages_ = true;  // True until a node is used again or an element gets a second.
  NodeId first_free_ = kNoNode;
  std::size_t free_count_ = 0;
  Birth next_birth_ = 0;
  SetSizes sizes_;
};

}  // namespace roost::storage
