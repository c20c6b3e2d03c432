#pragma once

#include <atomic>
#include <cstdint>
#include <string_view>

#include "storage/hashing/hasher.h"
#include "storage/hashing/random.h"
#include "storage/memory/memory.h"

namespace roost::storage {

// What all the segments of one dictionary share. Thread-safe.
class Blueprint {
 public:
  Blueprint(Account& account, const Hasher& hasher, double max_load, std::uint64_t seed)
      : account_(account), max_load_(max_load), salts_(seed), hasher_(hasher) {}

  Account& account() const { return account_; }
  Hash hash(std::string_view key) const { return hasher_(key); }

  std::size_t most_records(std::size_t slots) const {
    return static_cast<std::size_t>(static_cast<double>(slots) * max_load_);
  }

  // Names a new hash function for one segment. Never 0, which means the dictionary's own.
  std::uint64_t draw_salt() const {
    return SplitMix(salts_.fetch_add(1, std::memory_order_relaxed))() | 1;
  }

 private:
  Account& account_;
  double max_load_;
  mutable std::atomic<std::uint64_t> salts_;
  Hasher hasher_;
};

// A key with its dictionary's hash of it.
struct HashedKey {
  std::string_view bytes;
  Hash hash;
};

}  // namespace roost::storage
