#include "storage/forest/set_survey.h"

#include <algorithm>

#include "storage/forest/bookmark.h"
#include "storage/forest/forest.h"
#include "storage/forest/forests.h"

namespace roost::storage {

SetSurvey::SetSurvey(DictionaryHandle forest, const Listing& listing)
    : dictionary_(std::move(forest)),
      forest_(forest_of(*dictionary_)),
      most_sets_(listing.most_items),
      allowance_(listing.allowance) {}

Result<std::unique_ptr<SetSurvey>> SetSurvey::begin(DictionaryHandle forest,
                                                    const Listing& listing) {
  const auto mark = read_bookmark(*forest->engine, BookmarkKind::kSets, listing.token);
  ROOST_TRY(mark);
  std::unique_ptr<SetSurvey> survey(new SetSurvey(std::move(forest), listing));
  if (*mark) survey->after_ = Standing{(**mark)[0], (**mark)[1]};
  return survey;
}

Result<SetPage> SetSurvey::step(Fence& fence) {
  constexpr unsigned kTurnsPerStep = 16;
  for (unsigned turn = 0; turn < kTurnsPerStep; ++turn) {
    if (searching_) {
      searching_ = search(fence);
      if (!searching_) std::ranges::sort(best_, std::less());
    } else if (!describe(fence)) {
      return finish();
    }
  }
  return not_yet();
}

SetSurvey::Standing SetSurvey::standing_of(NodeId root) const {
  const Trees& trees = forest_.trees();
  return {trees.size(root), trees.birth(trees.oldest(root)), root};
}

bool SetSurvey::search(Fence& fence) {
  constexpr NodeId kNodesPerTurn = 2048;
  const Forest::Turn turn(forest_, fence);
  const Trees& trees = forest_.trees();
  for (const NodeId stop = std::min(trees.end(), next_node_ + kNodesPerTurn); next_node_ < stop;
       ++next_node_) {
    const bool is_full = best_.size() > most_sets_;
    // Most sets are ruled out by their size, which spares the cache miss for their age.
    const std::uint64_t size = trees.is_root(next_node_) ? trees.size(next_node_) : 0;
    if (size < (is_full ? best_.front().size : 1) || (after_ && size > after_->size)) continue;
    const Standing standing = standing_of(next_node_);
    if ((after_ && !(*after_ < standing)) || (is_full && !(standing < best_.front()))) continue;
    if (is_full) {
      std::ranges::pop_heap(best_, std::less());
      best_.pop_back();
    }
    best_.push_back(standing);
    std::ranges::push_heap(best_, std::less());
  }
  return next_node_ < trees.end();
}

// A set that has changed since the search is described as it is now. Otherwise the largest, which
// changes most, would never be listed while unions go on.
bool SetSurvey::describe(Fence& fence) {
  constexpr std::size_t kSetsPerTurn = 128;
  const Forest::Turn turn(forest_, fence);
  const std::size_t end = std::min(best_.size(), most_sets_);
  for (const std::size_t stop = std::min(end, described_ + kSetsPerTurn); described_ < stop;
       ++described_) {
    if (best_[described_].node >= forest_.trees().end()) continue;  // The forest was emptied.
    const NodeId root = forest_.root_of(best_[described_].node);
    if (forest_.trees().size(root) == 0 || !roots_.insert(root).second) continue;
    OwnedSet set(forest_.summary_of(root));
    if (!allowance_.spend(set.bytes()) && described_ > 0) return false;
    found_.emplace_back(standing_of(root), std::move(set));
  }
  return described_ < end;
}

SetPage SetSurvey::finish() {
  std::ranges::sort(found_,
                    [](const auto& one, const auto& other) { return one.first < other.first; });
  SetPage page;
  page.sets.reserve(found_.size());
  for (auto& [standing, set] : found_) page.sets.push_back(std::move(set));
  if (described_ > 0 && described_ < best_.size()) {
    const Standing& last = best_[described_ - 1];
    page.next_token = write_bookmark(forest_, BookmarkKind::kSets, {last.size, last.birth});
  }
  return page;
}

}  // namespace roost::storage
