#include "server/metrics/census.h"

#include <utility>

namespace roost::server {

std::optional<Census> CensusTaker::step(storage::Database& database) {
  constexpr std::chrono::milliseconds kStep(4);
  constexpr std::size_t kPageSize = 32;
  const auto start = std::chrono::steady_clock::now();
  if (after_.empty()) partial_ = {.began = start};
  do {
    storage::Fence unneeded;  // A gauge promises nobody that a write is durable.
    const auto page = database.list(after_, kPageSize, unneeded);
    if (!page.ok()) continue;  // A treap has expired keys to reclaim first.
    for (const storage::Summary& summary : *page) {
      Census::Share& share = partial_.engines[summary.options.engine];
      ++share.dictionaries;
      share.keys += summary.count;
      share.memory_bytes += summary.memory_bytes;
    }
    if (page->size() < kPageSize) {
      after_.clear();
      return std::exchange(partial_, {});
    }
    after_ = page->back().name;
  } while (std::chrono::steady_clock::now() - start < kStep);
  return std::nullopt;
}

}  // namespace roost::server
