#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "storage/perfect/block_writer.h"
#include "storage/perfect/mentions.h"
#include "storage/perfect/snapshot_layout.h"

namespace roost::storage {

// On average a partition has at most this many keys, so that its build stays within the cache.
inline constexpr std::uint64_t kPartitionKeys = 32'768;
// Chance never comes near this. It keeps all of a partition's numbers within their fields.
inline constexpr std::uint64_t kMaxPartitionKeys = 1 << 20;
// Of any one hash function.
inline constexpr std::uint32_t kMaxDraws = 128;

// What a lookup gets for the place of its slot when the index shows that the key is absent.
inline constexpr std::uint64_t kNoSlot = 0;

// One kind of index, as it is built. It keeps its memory from one partition to the next.
class PartitionBuilder {
 public:
  virtual ~PartitionBuilder() = default;

  // Appends the index of `keys`, whose hashes rise strictly. Gives nothing if the draws run out.
  virtual std::optional<Partition> build(std::span<const Mention> keys, BlockWriter& out) = 0;
};

}  // namespace roost::storage
