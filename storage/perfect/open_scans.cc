#include "storage/perfect/open_scans.h"

#include <fmt/format.h>

namespace roost::storage {

std::shared_ptr<Engine> OpenScans::engine_for(const Dictionary& dictionary,
                                              std::string_view token) {
  if (!dictionary.engine->is_snapshot()) return dictionary.engine;
  const std::lock_guard lock(mutex_);
  const std::string_view number = key_in_page_token(token);
  return is_known(dictionary.id, number) ? scans_.find(number)->second.engine : dictionary.engine;
}

void OpenScans::pause(DictionaryId id, std::shared_ptr<Engine> engine, Cursor& cursor, Time now) {
  const std::lock_guard lock(mutex_);
  if (!is_known(id, cursor.key)) cursor.key = fmt::format("{:016x}", ++begun_);
  scans_.insert_or_assign(cursor.key, Scan{id, std::move(engine), now});
  if (scans_.size() > kMost) scans_.erase(scans_.begin());
}

void OpenScans::finish(DictionaryId id, const Cursor& cursor) {
  const std::lock_guard lock(mutex_);
  if (is_known(id, cursor.key)) scans_.erase(cursor.key);
}

void OpenScans::expire(Time now, const std::function<bool(DictionaryId)>& exists) {
  const std::lock_guard lock(mutex_);
  std::erase_if(scans_, [&](const auto& numbered) {
    const Scan& scan = numbered.second;
    return now - scan.paused > kLongestPause || !exists(scan.dictionary);
  });
}

// The number comes from a client, which may have no right to any other dictionary.
bool OpenScans::is_known(DictionaryId id, std::string_view number) const {
  const auto scan = scans_.find(number);
  return scan != scans_.end() && scan->second.dictionary == id;
}

}  // namespace roost::storage
