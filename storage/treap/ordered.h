#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "storage/catalog.h"

namespace roost::storage {

// The keys from `start` on, before `end`, that begin with `prefix`.
struct Bounds {
  std::optional<std::string_view> start;
  std::optional<std::string_view> end;
  std::string_view prefix;
};

// Which page of a range is wanted.
struct Paging {
  std::string_view token;  // Empty for the first.
  bool reverse = false;
  bool keys_only = false;
  std::size_t most_entries = kMaxOperations;
  Allowance allowance{};
};

struct Rank {
  std::uint64_t before = 0;  // How many keys are less.
  bool found = false;

  bool operator==(const Rank&) const = default;
};

// The calls that use the order of a treap's keys. Each happens at one instant, and sees no expired
// key. It holds one reading of the clock, so make one for each request.
class Ordered {
 public:
  Ordered(Catalog& catalog, const Context& context) : catalog_(catalog), context_(context) {}

  // Visits one page, and returns the token of the next, which is empty after the last.
  Result<std::string> range(std::string_view name, const Bounds& bounds, const Paging& paging,
                            const EntryVisitor& visit) const;

  // These visit the nearest entry at or below `key`, or at or above it. False if there is none.
  Result<bool> floor(std::string_view name, std::string_view key, const EntryVisitor& visit) const;
  Result<bool> ceiling(std::string_view name, std::string_view key,
                       const EntryVisitor& visit) const;

  // The rest may return kNotYet.

  Result<Rank> rank(std::string_view name, std::string_view key) const;
  // Visits the entry that has `rank` keys before it. False if there is none.
  Result<bool> nth(std::string_view name, std::uint64_t rank, const EntryVisitor& visit) const;
  Result<std::uint64_t> count_range(std::string_view name, const Bounds& bounds) const;

  // Returns how many keys it deleted. Refuses bounds that say nothing.
  Result<std::uint64_t> delete_range(std::string_view name, const Bounds& bounds) const;
  // Moves the keys after `key` to a new treap.
  Status split(std::string_view name, std::string_view key, std::string_view new_name) const;
  // Moves all keys of `right` to `left`, and drops `right`.
  Status join(std::string_view left, std::string_view right) const;

 private:
  Catalog& catalog_;
  const Context context_;
};

}  // namespace roost::storage
