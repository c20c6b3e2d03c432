#pragma once

#include <span>
#include <string_view>

#include "storage/forest/trees.h"
#include "storage/tables/cuckoo_table.h"
#include "storage/tables/directory.h"

namespace roost::storage {

// The elements of a forest, each with its node: one directory of cuckoo segments. Not thread-safe.
class Interner {
 public:
  Interner(Account& account, const Hasher& hasher, std::uint64_t seed)
      : blueprint_(account, hasher, CuckooTable::kTraits.default_max_load, seed) {}

  // This alone needs no lock.
  HashedKey hashed(std::string_view element) const { return {element, blueprint_.hash(element)}; }

  std::size_t count() const { return directory_.count(); }

  // kNoNode if it is unknown.
  NodeId find(const HashedKey& element) const {
    const Slot* const slot = directory_.find(element);
    return slot == nullptr ? kNoNode : node_of(slot->record());
  }
  // The element that has this hash and this node. It is valid until the next change.
  std::string_view element(Hash hash, NodeId node) const;

  // Starts the cache misses of up to Trees::kMostFetched calls of those two.
  void prefetch(std::span<const HashedKey> elements) const;

  // Adds an unknown element. If it throws std::bad_alloc, it has changed nothing.
  void insert(const HashedKey& element, NodeId node);
  // These take a known one.
  void rebind(const HashedKey& element, NodeId node) noexcept;
  void erase(const HashedKey& element) noexcept;

  // One bounded step of giving back what erasures left. Start at 0. False after the last.
  bool shrink(Hash& position, bool thorough);

 private:
  static NodeId node_of(Record record) {
    NodeId node = 0;
    std::memcpy(&node, record.entry().value.data(), sizeof node);
    return node;
  }

  Blueprint blueprint_;
  Directory<CuckooTable> directory_;
};

}  // namespace roost::storage
