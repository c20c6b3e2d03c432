#include "server/resp/cursors.h"

namespace roost::server::resp {

std::string Cursors::token_of(std::uint64_t cursor, std::string_view dictionary) const {
  const std::lock_guard lock(mutex_);
  const Bookmark* const bookmark = find(cursor, dictionary);
  return bookmark != nullptr ? bookmark->token : std::string();
}

std::uint64_t Cursors::advance(std::uint64_t cursor, std::string_view dictionary,
                               std::string token) {
  const std::lock_guard lock(mutex_);
  const Bookmark* const used = find(cursor, dictionary);
  const std::uint64_t previous = used != nullptr ? cursor : 0;
  if (used != nullptr) forget(used->previous);
  if (token.empty()) return 0;
  const auto added =
      bookmarks_.emplace(++last_, Bookmark{std::string(dictionary), std::move(token), previous});
  bytes_ += added.first->second.bytes();
  while (bytes_ > kMostBytes) forget(bookmarks_.begin()->first);
  return last_;
}

const Cursors::Bookmark* Cursors::find(std::uint64_t cursor, std::string_view dictionary) const {
  const auto found = bookmarks_.find(cursor);
  return found != bookmarks_.end() && found->second.dictionary == dictionary ? &found->second
                                                                             : nullptr;
}

void Cursors::forget(std::uint64_t cursor) {
  if (const auto node = bookmarks_.extract(cursor)) bytes_ -= node.mapped().bytes();
}

}  // namespace roost::server::resp
