#include "storage/forest/forest.h"

#include <array>
#include <new>

#include "storage/forest/forest_view.h"
#include "storage/upkeep.h"

namespace roost::storage {
namespace {

[[noreturn]] void has_no_entries(std::source_location where = std::source_location::current()) {
  crash("a forest is never used as a dictionary", where);
}

}  // namespace

Forest::Forest(Memory& memory, const Options& options, const Hasher& hasher, std::uint64_t seed)
    : Engine(options), account_(memory, sizeof(Forest)), elements_(account_, hasher, seed) {}

void Forest::prefetch_members(std::span<const NodeId> members) const {
  for (const NodeId member : members) trees_.prefetch_identity(member);
  std::array<HashedKey, Trees::kMostFetched> keys;
  for (std::size_t i = 0; i < members.size(); ++i) keys[i] = {{}, trees_.hash(members[i])};
  elements_.prefetch({keys.data(), members.size()});
}

NodeId Forest::make_room_for_node() {
  trees_.make_room(1);
  if (view_ != nullptr) view_->will_fill(trees_.next_added());
  return trees_.next_added();
}

NodeId Forest::add(const HashedKey& key, std::optional<Birth> birth) {
  elements_.insert(key, make_room_for_node());
  return birth ? trees_.add(key.hash, *birth) : trees_.add(key.hash);
}

NodeId Forest::unite(Element left, Element right, std::optional<std::string_view> name) {
  const bool adds_left = !left.is_known();
  const bool adds_right = !right.is_known() && right.key.bytes != left.key.bytes;
  try {
    trees_.make_room(0);
    if (adds_left) left.node = add(left.key);
    if (!right.is_known()) right.node = adds_right ? add(right.key) : left.node;
    if (name && names_.holder(*name) == kNoNode) names_.prepare(*name);
  } catch (const std::bad_alloc&) {
    if (adds_right && right.is_known()) take_back(right);
    if (adds_left && left.is_known()) take_back(left);
    throw;
  }
  return merge(trees_.find(left.node), trees_.find(right.node), name);
}

void Forest::take_back(const Element& added) noexcept {
  trees_.vacate(added.node, added.node, kNoNode);
  elements_.erase(added.key);
  has_garbage_ = true;
}

NodeId Forest::merge(NodeId one, NodeId other, std::optional<std::string_view> name) noexcept {
  const bool has_name = name || trees_.is_named(one) || trees_.is_named(other);
  NodeId keeper = kNoNode;
  if (has_name) {
    keeper = name ? names_.holder(*name) : keeper_of_name(one, other);
    for (const NodeId side : {one, other}) {
      if (view_ != nullptr) view_->will_rename(side);
      if (side != keeper) drop_name(side);
    }
  }
  NodeId root = one;
  if (one != other) {
    root = trees_.link(one, other);
    vacancies_.forget(root == one ? other : one);
  }
  if (has_name && keeper != root) take_name(root, keeper);
  return root;
}

NodeId Forest::keeper_of_name(NodeId one, NodeId other) const {
  if (!trees_.is_named(one)) return other;
  if (!trees_.is_named(other)) return one;
  return trees_.is_older(trees_.oldest(one), trees_.oldest(other)) ? one : other;
}

void Forest::rename(NodeId root, std::string_view name) {
  if (name == name_of(root)) return;
  if (!name.empty()) names_.prepare(name);
  if (view_ != nullptr) view_->will_rename(root);
  drop_name(root);
  if (!name.empty()) take_name(root, kNoNode);
}

void Forest::take_name(NodeId root, NodeId holder) noexcept {
  names_.move(holder, root);
  trees_.set_named(root, true);
}

void Forest::drop_name(NodeId root) noexcept {
  if (!trees_.is_named(root)) return;
  names_.remove(root);
  trees_.set_named(root, false);
}

std::optional<NodeId> Forest::heir(NodeId member, Effort& effort) {
  const NodeId root = trees_.find(member);
  // Those who leave pay for the rebuilds, so they cannot outrun them.
  if (view_ == nullptr && !vacancies_.rebuild(root, effort)) return std::nullopt;
  if (member != trees_.oldest(root)) return trees_.oldest(root);
  return trees_.size(root) == 1 ? kNoNode : vacancies_.heir(root, effort);
}

void Forest::detach(const Element& member, NodeId heir, Effort& effort) {
  make_room_for_node();
  const NodeId alone = trees_.add(member.key.hash, trees_.birth(member.node));
  vacate(member.node, heir, effort);
  elements_.rebind(member.key, alone);
}

void Forest::erase(const Element& member, NodeId heir, Effort& effort) {
  trees_.make_room(0);
  vacate(member.node, heir, effort);
  elements_.erase(member.key);
  has_garbage_ = true;
}

void Forest::vacate(NodeId member, NodeId heir, Effort& effort) noexcept {
  const NodeId root = trees_.find(member);
  if (view_ != nullptr) view_->will_vacate(member);
  if (trees_.size(root) == 1 && trees_.is_named(root)) {
    if (view_ != nullptr) view_->will_rename(root);
    drop_name(root);
  }
  trees_.vacate(member, root, heir);
  if (vacancies_.is_due(root) && !rebuild(root, effort)) has_vacancies_ = true;
}

bool Forest::rebuild(NodeId root, Effort& effort) noexcept try {
  return view_ == nullptr && vacancies_.rebuild(root, effort);
} catch (const std::bad_alloc&) {
  return false;
}

void Forest::set_view(ForestView* view) noexcept {
  view_ = view;
  if (view != nullptr) {
    trees_.keep_moment();
  } else {
    trees_.forget_moment();
  }
}

void Forest::tidy(Upkeep& upkeep) {
  if (has_garbage_.exchange(false) || upkeep.thorough()) collect_garbage(upkeep);
  if (has_vacancies_.exchange(false)) collect_vacancies(upkeep);
  Fence unneeded;
  const Turn turn(*this, unneeded);
  trees_.release_if_empty();
  // An open view has put it off.
  if (elements_.count() == 0 && trees_.end() > 0) has_vacancies_ = true;
}

void Forest::collect_garbage(Upkeep& upkeep) try {
  Fence unneeded;
  for (Hash position = 0;; upkeep.pause()) {
    const Turn turn(*this, unneeded);
    if (upkeep.must_stop()) break;
    if (!elements_.shrink(position, upkeep.thorough())) return;
  }
  has_garbage_ = true;
} catch (const std::bad_alloc&) {
  has_garbage_ = true;
}

void Forest::collect_vacancies(Upkeep& upkeep) {
  Fence unneeded;
  for (NodeId id = 0;; upkeep.pause()) {
    const Turn turn(*this, unneeded);
    if (upkeep.must_stop() || view_ != nullptr) break;
    Effort effort;
    for (; id < trees_.end() && effort.spend(); ++id) {
      if (trees_.is_root(id) && !rebuild(id, effort)) break;
    }
    if (id >= trees_.end()) return;
    if (effort.spend()) break;  // So it was memory that ran out.
  }
  has_vacancies_ = true;
}

Details Forest::details() {
  Fence unneeded;
  const Turn turn(*this, unneeded);
  return ForestStats{trees_.sizes().sets(), trees_.sizes().largest()};
}

std::size_t Forest::execute(std::span<const Operation> /*operations*/, Batch& /*batch*/) {
  has_no_entries();
}
Result<bool> Forest::scan(Cursor& /*cursor*/, Page& /*page*/) { has_no_entries(); }
std::optional<Entry> Forest::find(std::string_view /*key*/) const { has_no_entries(); }
Status Forest::for_each(const EntryPredicate& /*visit*/) const { has_no_entries(); }
std::unique_ptr<PreparedWrites> Forest::prepare(Change /*writes*/) { has_no_entries(); }

}  // namespace roost::storage
