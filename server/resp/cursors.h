#pragma once

#include <cstdint>
#include <map>
#include <mutex>
#include <string>
#include <string_view>

#include "server/resp/limits.h"
#include "storage/hashing/random.h"

namespace roost::server::resp {

// The numbers that SCAN gives out in place of page tokens, which are too long to be numbers. They
// work on any connection. Thread-safe.
//
// A scan keeps its two latest numbers, so that a client can repeat a call whose reply it lost.
class Cursors {
 public:
  // Beyond this the oldest are forgotten.
  static constexpr std::size_t kMostBytes = 16 * kMiB;

  // Empty, which is the start, unless `cursor` is known and from this dictionary.
  std::string token_of(std::uint64_t cursor, std::string_view dictionary) const;
  // The cursor that comes after `cursor`, for the `token` that its page returned. 0 at the end.
  std::uint64_t advance(std::uint64_t cursor, std::string_view dictionary, std::string token);

 private:
  struct Bookmark {
    std::size_t bytes() const { return 128 + dictionary.size() + token.size(); }

    std::string dictionary;
    std::string token;
    std::uint64_t previous;
  };

  const Bookmark* find(std::uint64_t cursor, std::string_view dictionary) const;
  void forget(std::uint64_t cursor);

  mutable std::mutex mutex_;
  std::map<std::uint64_t, Bookmark> bookmarks_;  // Oldest first.
  std::size_t bytes_ = 0;
  // Random, so that a cursor from before a restart is unknown. A double holds it exactly.
  std::uint64_t last_ = storage::system_random() >> 12;
};

}  // namespace roost::server::resp
