#pragma once

#include <memory>

#include "storage/hashing/random.h"
#include "storage/perfect/mapped_blocks.h"
#include "storage/perfect/partition_builder.h"

namespace roost::storage {

// The two-level scheme of Fredman, Komlós and Szemerédi. A partition of n keys has n buckets, and
// its function is redrawn until their squared sizes sum to under 3n. A bucket of s keys has s^2
// slots, and its function is redrawn until no two of them collide.
struct FksIndex {
  struct Bucket {
    std::uint32_t first_slot = 0;
    std::uint16_t keys = 0;
    std::uint16_t draw = 0;
  };
  static_assert(sizeof(Bucket) == 8);

  // The top half of (a x + b) mod 2^128, which is strongly universal. The file holds only the
  // number of each draw, and the coefficients follow from that and the seed.
  class Function {
   public:
    static Function first_level(std::uint64_t seed, std::uint64_t draw) {
      return Function(seed + (2 * draw));
    }
    static Function second_level(std::uint64_t seed, std::uint64_t draw) {
      return Function(seed + (2 * draw) + 1);
    }

    std::uint64_t operator()(std::uint64_t hash, std::uint64_t range) const {
      return scale(static_cast<std::uint64_t>(((a_ * hash) + b_) >> 64), range);
    }

   private:
    explicit Function(std::uint64_t state) {
      SplitMix random(state);
      a_ = random();
      a_ |= __uint128_t{random()} << 64;
      b_ = random();
      b_ |= __uint128_t{random()} << 64;
    }

    __uint128_t a_;
    __uint128_t b_;
  };

  // The two steps of a lookup. Each returns the offset in the file of what the next must read.
  static std::uint64_t find_bucket(const SnapshotHeader& header, const Partition& partition,
                                   std::uint64_t hash) {
    const Function function = Function::first_level(header.seed, partition.draw);
    return partition.start + (sizeof(Bucket) * function(hash, partition.buckets));
  }

  static std::uint64_t find_slot(BlockReader& reader, const Partition& partition,
                                 std::uint64_t hash, std::uint64_t bucket) {
    if (partition.keys == 0) return kNoSlot;
    const auto [first_slot, keys, draw] = reader.read<Bucket>(bucket);
    if (keys == 0) return kNoSlot;
    const Function function = Function::second_level(reader.header().seed, draw);
    const std::uint64_t slot = first_slot + function(hash, std::uint64_t{keys} * keys);
    return partition.start + (sizeof(Bucket) * partition.buckets) +
           (slot * reader.header().offset_bytes);
  }

  static std::unique_ptr<PartitionBuilder> builder(const SnapshotHeader& header,
                                                   ScratchMemory& scratch);
};

}  // namespace roost::storage
