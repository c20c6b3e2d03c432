#include "storage/perfect/open_scans.h"

#include <fmt/format.h>

namespace roost::storage {

std::shared_ptr<Engine> OpenScans::engine_for(const Dictionary& dictionary,
                                              std::string_view token) {
  if (!dictionary.engine->is_snapshot()) return dictionary.engine;
  const std::lock_guard lock(mutex_);
  const auto scan = scans_.find(key_in_page_token(token));
  const bool is_known = scan != scans_.end() && scan->second.dictionary == dictionary.id;
  return is_known ? scan->second.engine : dictionary.engine;
}

void OpenScans::pause(DictionaryId id, std::shared_ptr<Engine> engine, Cursor& cursor, Time now) {
  const std::lock_guard lock(mutex_);
  if (!scans_.contains(cursor.key)) cursor.key = fmt::format("{:016x}", ++begun_);
  scans_.insert_or_assign(cursor.key, Scan{id, std::move(engine), now});
  if (scans_.size() > kMost) scans_.erase(scans_.begin());
}

void OpenScans::finish(const Cursor& cursor) {
  const std::lock_guard lock(mutex_);
  scans_.erase(cursor.key);
}

void OpenScans::expire(Time now, const std::function<bool(DictionaryId)>& exists) {
  const std::lock_guard lock(mutex_);
  std::erase_if(scans_, [&](const auto& numbered) {
    const Scan& scan = numbered.second;
    return now - scan.paused > kLongestPause || !exists(scan.dictionary);
  });
}

}  // namespace roost::storage
