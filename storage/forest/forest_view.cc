#include "storage/forest/forest_view.h"

#include <fmt/format.h>

#include <array>
#include <new>

#include "storage/forest/packing.h"
#include "storage/forest/path_prefetcher.h"
#include "storage/journal.h"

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
    if (loss_) return explain_loss();
    if (next_member_ < end_) {
      walk_members();
      pieces.swap(members_);
      early_member_bytes_ = 0;
    } else {
      kind = Effect::kSetNames;
      walk_names();
      pieces.swap(names_);
      early_name_bytes_ = 0;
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
      if (forest_.trees().is_vacant(next_member_) || refilled_.contains(next_member_)) continue;
      window[count++] = next_member_;
    }
    const std::span members(window.data(), count);
    std::array paths = window;
    PathPrefetcher(forest_.trees(), {paths.data(), count}).reach(count);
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

void ForestView::will_fill(NodeId free_node) noexcept try {
  if (is_unvisited_member(free_node)) refilled_.insert(free_node, end_);
} catch (const std::bad_alloc&) {
  loss_ = Reason::kOutOfMemory;
}

void ForestView::will_vacate(NodeId member) noexcept try {
  if (!is_unvisited_member(member)) return;
  early_member_bytes_ += write_member(member);
  check_backlog();
} catch (const std::bad_alloc&) {
  loss_ = Reason::kOutOfMemory;
}

// A root that has a name, and has not been here before, had that name at the moment.
void ForestView::will_rename(NodeId root) noexcept try {
  if (loss_ || root < next_name_ || root >= end_ || renamed_.contains(root)) return;
  renamed_.insert(root, end_);
  if (!forest_.trees().is_named(root)) return;
  early_name_bytes_ += write_name(root);
  check_backlog();
} catch (const std::bad_alloc&) {
  loss_ = Reason::kOutOfMemory;
}

// A little is allowed even at the memory limit, where erasing is the way out.
void ForestView::check_backlog() {
  const std::size_t bytes = early_member_bytes_ + early_name_bytes_;
  if (bytes > Journal::kMaxBytes) {
    loss_ = Reason::kBusy;
  } else if (bytes > 256 * kKiB && !memory_.admit(bytes).ok()) {
    loss_ = Reason::kOutOfMemory;
  }
  if (!loss_) return;
  members_.clear();
  names_.clear();
}

Error ForestView::explain_loss() const {
  return {
      *loss_,
      fmt::format("members or names left the forest \"{}\" faster than the checkpoint could "
                  "write them, and {}: try again when it is less busy",
                  dictionary_->name,
                  loss_ == Reason::kBusy ? "too many piled up" : "no memory was left for them")};
}

std::size_t ForestView::write_member(NodeId member) {
  std::string& piece = open_piece(members_);
  const std::size_t before = piece.size();
  pack_number(piece, forest_.trees().root_at_moment(member));
  pack_number(piece, forest_.trees().birth(member));
  pack_bytes(piece, forest_.bytes_of(member));
  return piece.size() - before;
}

std::size_t ForestView::write_name(NodeId root) {
  std::string& piece = open_piece(names_);
  const std::size_t before = piece.size();
  pack_number(piece, root);
  pack_bytes(piece, forest_.name_of(root));
  return piece.size() - before;
}

}  // namespace roost::storage
