#include "storage/forest/forest_view.h"

#include <array>
#include <new>

#include "storage/forest/packing.h"

namespace roost::storage {
namespace {

constexpr std::size_t kViewPieceBytes = 16 * kKiB;
constexpr std::size_t kViewStepBytes = 64 * kKiB;

std::string& open_piece(std::vector<std::string>& pieces) {
  if (pieces.empty() || pieces.back().size() >= kViewPieceBytes) pieces.emplace_back();
  return pieces.back();
}

}  // namespace

ForestView::~ForestView() {
  if (!is_open_) return;
  Fence unneeded;
  const Forest::Turn turn(forest_, unneeded);
  close();
}

void ForestView::open() noexcept {
  is_open_ = true;
  end_ = forest_.trees().end();
  if (!forest_.has_names()) next_name_ = end_;
  forest_.set_view(this);
}

void ForestView::close() noexcept {
  is_open_ = false;
  forest_.set_view(nullptr);
}

Result<bool> ForestView::advance(const Sink& sink) try {
  Pieces pieces;
  Effect::Kind kind = Effect::kMembers;
  {
    Fence unneeded;
    const Forest::Turn turn(forest_, unneeded);
    if (is_lost_) return out_of_system_memory();
    if (next_member_ < end_) {
      walk_members();
      pieces.swap(members_);
    } else {
      kind = Effect::kSetNames;
      walk_names();
      pieces.swap(names_);
      if (next_name_ == end_) close();
    }
  }
  for (const std::string& piece : pieces) ROOST_TRY(sink({kind, dictionary_->id, {{}, piece}}));
  return is_open_;
} catch (const std::bad_alloc&) {
  return out_of_system_memory();
}

void ForestView::walk_members() {
  constexpr NodeId kNodesPerStep = 1024;
  const NodeId stop = std::min(end_, next_member_ + kNodesPerStep);
  std::array<NodeId, Trees::kMostFetched> window{};
  for (std::size_t bytes = 0; next_member_ < stop && bytes < kViewStepBytes;) {
    std::size_t count = 0;
    for (; next_member_ < stop && count < window.size(); ++next_member_) {
      if (!forest_.trees().is_vacant(next_member_)) window[count++] = next_member_;
    }
    const std::span members(window.data(), count);
    std::array paths = window;
    forest_.trees().prefetch_paths({paths.data(), count});
    forest_.prefetch_members(members);
    for (const NodeId member : members) bytes += write_member(member);
  }
}

void ForestView::walk_names() {
  constexpr NodeId kNodesPerStep = 4096;
  const Trees& trees = forest_.trees();
  const NodeId stop = std::min(end_, next_name_ + kNodesPerStep);
  for (std::size_t bytes = 0; next_name_ < stop && bytes < kViewStepBytes; ++next_name_) {
    if (trees.is_root(next_name_) && trees.is_named(next_name_) && !renamed_.contains(next_name_)) {
      bytes += write_name(next_name_);
    }
  }
}

void ForestView::will_vacate(NodeId member) noexcept try {
  if (member >= next_member_ && member < end_ && !is_lost_) write_member(member);
} catch (const std::bad_alloc&) {
  is_lost_ = true;
}

// No node becomes a root while a moment is kept, so an old one that is a root now was one then.
void ForestView::will_rename(NodeId root) noexcept try {
  if (root < next_name_ || root >= end_ || is_lost_) return;
  if (renamed_.insert(root).second && forest_.trees().is_named(root)) write_name(root);
} catch (const std::bad_alloc&) {
  is_lost_ = true;
}

std::size_t ForestView::write_member(NodeId member) {
  const std::string_view element = forest_.bytes_of(member);
  std::string& piece = open_piece(members_);
  pack_number(piece, forest_.trees().root_at_moment(member));
  pack_number(piece, forest_.trees().birth(member));
  pack_bytes(piece, element);
  return element.size();
}

std::size_t ForestView::write_name(NodeId root) {
  const std::string_view name = forest_.name_of(root);
  std::string& piece = open_piece(names_);
  pack_number(piece, root);
  pack_bytes(piece, name);
  return name.size();
}

}  // namespace roost::storage
