#pragma once

#include <memory>

#include "storage/perfect/mapped_blocks.h"
#include "storage/perfect/partition_builder.h"

namespace roost::storage {

// A minimal perfect hash function after PtrHash. Each bucket has a one-byte pilot that sends its
// keys to slots of their own. The few slots past the number of keys are remapped to the holes.
//
// Bits per key: 8/3 of pilots, and 32/99 for the remapping, which makes 2.99.
struct CompactIndex {
  // Early buckets get more keys. They are placed while the slots are still empty, which leaves
  // small buckets for when it is hard.
  static std::uint32_t bucket_of(std::uint64_t hash, std::uint64_t partitions,
                                 std::uint32_t buckets) {
    const std::uint64_t x = hash * partitions;
    return static_cast<std::uint32_t>(scale((scale(x, x) / 16 * 15) + (x / 16), buckets));
  }

  // A key's place, as a part of 2^64, moves on by its hash times kStride with each pilot. So the
  // search for a pilot needs only additions.
  static constexpr std::uint64_t kStride = 0x9e3779b97f4a7c16;
  static std::uint64_t place_of(std::uint64_t hash, std::uint32_t pilot, std::uint32_t draw) {
    return hash * (0xbf58476d1ce4e5b9 + (((std::uint64_t{draw} << 8) + pilot) * kStride));
  }
  static std::uint32_t slot_of(std::uint64_t hash, std::uint32_t pilot,
                               const Partition& partition) {
    return static_cast<std::uint32_t>(
        scale(place_of(hash, pilot, partition.draw), partition.slots));
  }

  // The two steps of a lookup. Each returns the offset in the file of what the next must read.
  static std::uint64_t find_bucket(const SnapshotHeader& header, const Partition& partition,
                                   std::uint64_t hash) {
    return partition.start + bucket_of(hash, header.partitions, partition.buckets);
  }

  static std::uint64_t find_slot(BlockReader& reader, const Partition& partition,
                                 std::uint64_t hash, std::uint64_t bucket) {
    if (partition.keys == 0) return kNoSlot;
    std::uint64_t slot = slot_of(hash, reader.read<std::uint8_t>(bucket), partition);
    const std::uint64_t remapping = partition.start + partition.buckets;
    if (slot >= partition.keys) [[unlikely]] {
      slot = reader.read<std::uint32_t>(remapping + (4 * (slot - partition.keys)));
    }
    return remapping + (4 * std::uint64_t{partition.slots - partition.keys}) +
           (slot * reader.header().offset_bytes);
  }

  static std::unique_ptr<PartitionBuilder> builder(const SnapshotHeader& header,
                                                   ScratchMemory& scratch);
};

}  // namespace roost::storage
