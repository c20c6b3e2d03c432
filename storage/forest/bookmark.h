#pragma once

// The page tokens of a forest's listings. Their numbers come from clients, and so may be anything.

#include <array>
#include <cstring>
#include <optional>
#include <string>

#include "storage/engine.h"

namespace roost::storage {

enum class BookmarkKind : std::uint64_t { kMembers = 1, kElements = 2, kSets = 3 };
using Bookmark = std::array<std::uint64_t, 4>;

inline std::string write_bookmark(const Engine& forest, BookmarkKind kind, const Bookmark& mark) {
  const std::string bytes(reinterpret_cast<const char*>(mark.data()), sizeof mark);
  return make_page_token(forest.instance(), {static_cast<std::uint64_t>(kind), bytes});
}

// Nothing for the first page.
inline Result<std::optional<Bookmark>> read_bookmark(const Engine& forest, BookmarkKind kind,
                                                     std::string_view token) {
  std::optional<Bookmark> mark;
  if (token.empty()) return mark;
  const Result<Cursor> cursor = read_page_token(forest.instance(), token);
  if (!cursor.ok() && cursor.error().reason == Reason::kStalePageToken) {
    return Error{Reason::kStalePageToken,
                 "the page token is from another forest, or from before this one was replaced or "
                 "the server restarted: start the listing again"};
  }
  if (!cursor.ok() || cursor->position != static_cast<std::uint64_t>(kind) ||
      cursor->key.size() != sizeof(Bookmark)) {
    return Error{Reason::kInvalidRequest, "the page token is not one that this listing returned"};
  }
  std::memcpy(mark.emplace().data(), cursor->key.data(), sizeof(Bookmark));
  return mark;
}

}  // namespace roost::storage
