#pragma once

#include "storage/forest/bookmark.h"
#include "storage/forest/forest.h"
#include "storage/forest/forests.h"

namespace roost::storage {

// Fills one page with elements, taking the latch for a window of nodes at a time.
class MemberListing {
 public:
  MemberListing(Forest& forest, const Listing& listing, const MemberVisitor& visit, Fence& fence)
      : forest_(forest), trees_(forest.trees()), left_(listing), visit_(visit), fence_(fence) {}

  // Goes once round the set's ring, whose nodes keep their order whatever is merged into it.
  Result<MemberPage> of_set(const SetReference& set);
  // Goes through the nodes by number.
  Result<MemberPage> of_all();

 private:
  Bookmark mark_ring(NodeId at, NodeId last) const {
    return {at, trees_.life(at), last, trees_.life(last)};
  }
  Status check_ring(const Bookmark& mark);
  // Visits a window of the ring, and moves the mark on. False once it has come round.
  bool go_round(Bookmark& mark);
  // Returns how many of the nodes fit in the page.
  std::size_t add(std::span<const NodeId> nodes, bool with_sets);
  bool is_full() const { return left_.most_items == 0 || examined_ >= 2 * kMaxOperations; }

  Forest& forest_;
  const Trees& trees_;
  Listing left_;
  const MemberVisitor& visit_;
  Fence& fence_;
  std::size_t examined_ = 0;
};

}  // namespace roost::storage
