#include "storage/forest/trees.h"

namespace roost::storage {

unsigned Trees::depth(NodeId id) const {
  unsigned links = 0;
  for (; !is_root(id); id = nodes_[id].up) ++links;
  return links;
}

NodeId Trees::add(Hash hash, Birth birth) noexcept {
  NodeId id = first_free_;
  if (to_append(1) == 0) {
    first_free_ = nodes_[id].next;
    --free_count_;
    ids_are_ages_ = false;
  } else {
    id = end();
    nodes_.push_back({});
    identities_.push_back({});
  }
  if (birth < next_birth_) ids_are_ages_ = false;
  next_birth_ = std::max(next_birth_, std::min(birth + 1, kLatestBirth));

  constexpr std::uint64_t kUses = (std::uint64_t{1} << kBirthShift) - 1 - kVacant;
  identities_[id] = {hash, (birth << kBirthShift) | ((identities_[id].mark + 2) & kUses)};
  nodes_[id] = {kRoot | 1, id, id, 0};
  sizes_.add(1);
  return id;
}

void Trees::vacate(NodeId id, NodeId root, NodeId heir) noexcept {
  identities_[id].mark |= kVacant;
  sizes_.remove(size(root));
  Node& top = nodes_[root];
  --top.up;
  top.aside += kOneVacancy;
  top.oldest = heir;
  if (size(root) > 0) sizes_.add(size(root));
  free_if_bare(root);
}

void Trees::free_next(NodeId id, NodeId root) noexcept {
  const NodeId freed = next(id);
  nodes_[id].next = next(freed);
  nodes_[root].aside -= kOneVacancy;
  free(freed);
}

void Trees::free_if_bare(NodeId root) noexcept {
  if (size(root) == 0 && vacancies(root) == 1) free(root);
}

void Trees::release_if_empty() noexcept {
  if (free_count_ < end() || keeps_moment()) return;
  nodes_.clear();
  identities_.clear();
  first_free_ = kNoNode;
  free_count_ = 0;
  ids_are_ages_ = true;
}

void Trees::free(NodeId id) noexcept {
  nodes_[id] = {kRoot, std::exchange(first_free_, id), kNoNode, 0};
  ++free_count_;
}

void Trees::keep_moment() noexcept {
  invariant(!keeps_moment() && ++last_moment_ != 0, "moments are kept one by one, and are few");
  moment_ = last_moment_;
}

NodeId Trees::root_at_moment(NodeId id) const {
  while (!is_root(id) && !is_recent(nodes_[id])) id = nodes_[id].up;
  return id;
}

}  // namespace roost::storage
