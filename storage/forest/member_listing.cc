#include "storage/forest/member_listing.h"

#include <array>

#include "storage/forest/path_prefetcher.h"

namespace roost::storage {

Result<MemberPage> MemberListing::of_set(const SetReference& set) {
  Result<std::optional<Bookmark>> given =
      read_bookmark(forest_, BookmarkKind::kMembers, left_.token);
  ROOST_TRY(given);
  std::optional<Bookmark>& mark = *given;
  MemberPage page;
  do {
    const Forest::Turn turn(forest_, fence_);
    if (!mark) {
      const NodeId start = set.kind == SetReference::kName
                               ? forest_.root_named(set.bytes)
                               : forest_.look_up(forest_.hashed(set.bytes)).node;
      if (start == kNoNode) return MemberPage{.found = false};
      // It ends at the root, which is the last node to be freed.
      const NodeId root = forest_.root_of(start);
      mark = mark_ring(trees_.next(root), root);
    }
    ROOST_TRY(check_ring(*mark));
    if (!page.set) {
      page.set.emplace(forest_.summary_of(forest_.root_of(static_cast<NodeId>(mark->front()))));
      std::ignore = left_.allowance.spend(page.set->bytes());
    }
    if (!go_round(*mark)) return page;
  } while (!is_full());
  page.next_token = write_bookmark(forest_, BookmarkKind::kMembers, *mark);
  return page;
}

Status MemberListing::check_ring(const Bookmark& mark) {
  const auto root_of = [&](std::uint64_t number, std::uint64_t life) {
    const auto id = static_cast<NodeId>(number);
    return number < trees_.end() && trees_.life(id) == life ? forest_.root_of(id) : kNoNode;
  };
  // A free node is a root without members.
  const NodeId root = root_of(mark[0], mark[1]);
  if (root != kNoNode && root == root_of(mark[2], mark[3]) && trees_.size(root) > 0) return {};
  return Error{Reason::kStalePageToken,
               "many members have left the set since its listing began: start it again"};
}

bool MemberListing::go_round(Bookmark& mark) {
  const auto last = static_cast<NodeId>(mark[2]);
  std::array<NodeId, Trees::kMostFetched> nodes{static_cast<NodeId>(mark[0])};
  std::size_t count = 1;
  for (; count < nodes.size() && nodes[count - 1] != last; ++count) {
    nodes[count] = trees_.next(nodes[count - 1]);
  }
  const std::size_t taken = add({nodes.data(), count}, /*with_sets=*/false);
  if (taken == count && nodes[count - 1] == last) return false;
  mark = mark_ring(taken < count ? nodes[taken] : trees_.next(nodes[count - 1]), last);
  return true;
}

Result<MemberPage> MemberListing::of_all() {
  const auto given = read_bookmark(forest_, BookmarkKind::kElements, left_.token);
  ROOST_TRY(given);
  std::uint64_t at = given->value_or(Bookmark{}).front();
  do {
    const Forest::Turn turn(forest_, fence_);
    std::array<NodeId, Trees::kMostFetched> nodes{};
    std::size_t count = 0;
    for (; count < nodes.size() && at + count < trees_.end(); ++count) {
      nodes[count] = static_cast<NodeId>(at + count);
    }
    std::array paths = nodes;
    PathPrefetcher(trees_, {paths.data(), count}).reach(count);
    at += add({nodes.data(), count}, /*with_sets=*/true);
    if (at >= trees_.end()) return MemberPage{};
  } while (!is_full());
  return MemberPage{.next_token = write_bookmark(forest_, BookmarkKind::kElements, {at})};
}

std::size_t MemberListing::add(std::span<const NodeId> nodes, bool with_sets) {
  forest_.prefetch_members(nodes);
  examined_ += nodes.size();
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    if (trees_.is_vacant(nodes[i])) continue;
    const std::string_view element = forest_.bytes_of(nodes[i]);
    const SetSummary set = with_sets ? forest_.summary_of(forest_.root_of(nodes[i])) : SetSummary();
    const std::size_t bytes = element.size() + set.representative.size() + set.name.size();
    if (left_.most_items == 0 || !left_.allowance.spend(bytes)) {
      left_.most_items = 0;
      return i;
    }
    --left_.most_items;
    visit_(element, with_sets ? &set : nullptr);
  }
  return nodes.size();
}

}  // namespace roost::storage
