#include "server/http/details_cache.h"

#include <algorithm>
#include <utility>
#include <vector>

namespace roost::server {

storage::Result<std::vector<storage::Summary>> DetailsCache::list(storage::Database& database,
                                                                  std::string_view prefix,
                                                                  std::size_t limit) {
  const Clock::time_point start = Clock::now();
  if (start >= listings_expire_ || listings_.size() >= kMostListings) {
    listings_.clear();
    listings_expire_ = start + std::chrono::seconds(1);
  }
  if (const auto known = listings_.find(prefix); known != listings_.end()) return known->second;
  do {
    storage::Fence unneeded;  // The page promises nobody that a write is durable.
    auto summaries = database.list("", limit, unneeded, prefix);
    if (summaries.ok()) listings_.emplace(prefix, *summaries);
    if (!is_not_yet(summaries)) return summaries;
  } while (Clock::now() - start < std::chrono::milliseconds(200));
  return storage::Error{storage::Reason::kBusy,
                        "many keys have just expired, and cannot be counted yet: try again"};
}

void DetailsCache::refresh(storage::Database& database, std::span<const storage::Summary> wanted) {
  Clock::time_point now = Clock::now();
  credit_ = std::min(kMostCredit, credit_ + ((now - credited_) / kTimePerCredit));
  credited_ = now;

  std::vector<std::pair<Clock::time_point, std::string_view>> due;
  for (const storage::Summary& summary : wanted) {
    const Measured* const known = lookup(summary);
    const Clock::time_point since = known != nullptr ? known->due : Clock::time_point::min();
    if (since <= now) due.emplace_back(since, summary.name);
  }
  std::ranges::sort(due);

  for (const auto& [since, name] : due) {
    if (credit_ <= Clock::duration::zero()) return;
    storage::Fence unneeded;
    const auto stats = database.stats(name, /*with_details=*/true, unneeded);
    const Clock::time_point start = std::exchange(now, Clock::now());
    credit_ -= now - start;
    if (!stats.ok()) continue;
    if (by_name_.size() >= kMostKept) {
      by_name_.erase(
          std::ranges::min_element(by_name_, {}, [](const auto& each) { return each.second.due; }));
    }
    // A cheap one stays fresh, and no single one uses up the credit.
    const auto rest = std::min<Clock::duration>(1000 * (now - start), std::chrono::seconds(30));
    by_name_.insert_or_assign(std::string(name), Measured{*stats, now + rest});
  }
}

storage::Details DetailsCache::find(const storage::Summary& summary) const {
  const Measured* const known = lookup(summary);
  return known != nullptr ? known->stats.details : storage::Details();
}

const DetailsCache::Measured* DetailsCache::lookup(const storage::Summary& summary) const {
  const auto found = by_name_.find(summary.name);
  if (found == by_name_.end()) return nullptr;
  // What was measured on another engine, or at a very different size, says nothing now.
  const storage::Summary& then = found->second.stats.summary;
  const auto [fewer, more] = std::minmax(then.count, summary.count);
  return then.options == summary.options && more <= 2 * fewer ? &found->second : nullptr;
}

}  // namespace roost::server
