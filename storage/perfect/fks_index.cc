#include "storage/perfect/fks_index.h"

#include <algorithm>

namespace roost::storage {
namespace {

class FksBuilder final : public PartitionBuilder {
 public:
  FksBuilder(const SnapshotHeader& header, ScratchMemory& scratch)
      : header_(header), scratch_(scratch) {}

  std::optional<Partition> build(std::span<const Mention> keys, BlockWriter& out) override {
    const auto count = static_cast<std::uint32_t>(keys.size());
    Partition partition{out.size(), count, count};
    if (count == 0) return partition;
    while (!spread(keys, partition)) {
      if (++partition.draw == kMaxDraws) return std::nullopt;
    }
    group(keys);

    slots_.assign(partition.slots, 0);
    std::span<const Mention> rest = grouped_;
    for (FksIndex::Bucket& bucket : buckets_) {
      while (!separate(rest.first(bucket.keys), bucket)) {
        if (++bucket.draw == kMaxDraws) return std::nullopt;
      }
      rest = rest.subspan(bucket.keys);
    }
    out.append_all(buckets_);
    for (const std::uint64_t offset : slots_) out.append_number(offset, header_.offset_bytes);
    return partition;
  }

 private:
  // Tries the partition's current draw. Fails if the buckets would need too many slots.
  bool spread(std::span<const Mention> keys, Partition& partition) {
    const auto function = FksIndex::Function::first_level(header_.seed, partition.draw);
    homes_.resize(keys.size());
    sizes_.assign(keys.size(), 0);
    for (std::size_t i = 0; i < keys.size(); ++i) {
      homes_[i] = static_cast<std::uint32_t>(function(keys[i].hash, keys.size()));
      ++sizes_[homes_[i]];
    }
    std::uint64_t slots = 0;
    for (const std::uint64_t size : sizes_) slots += size * size;
    partition.slots = static_cast<std::uint32_t>(slots);
    return slots < 3 * keys.size();
  }

  // Lays the buckets out, and sorts the keys by bucket.
  void group(std::span<const Mention> keys) {
    buckets_.resize(keys.size());
    std::uint32_t slots = 0;
    std::uint32_t start = 0;
    for (std::size_t i = 0; i < keys.size(); ++i) {
      const std::uint32_t size = std::exchange(sizes_[i], start);
      buckets_[i] = {slots, static_cast<std::uint16_t>(size)};
      slots += size * size;
      start += size;
    }
    grouped_.resize(keys.size());
    for (std::size_t i = 0; i < keys.size(); ++i) grouped_[sizes_[homes_[i]]++] = keys[i];
  }

  // Tries the bucket's current draw. Fails, and leaves its slots empty, if two keys collide.
  bool separate(std::span<const Mention> keys, const FksIndex::Bucket& bucket) {
    const auto slots = std::span(slots_).subspan(bucket.first_slot, keys.size() * keys.size());
    const auto function = FksIndex::Function::second_level(header_.seed, bucket.draw);
    for (const Mention& key : keys) {
      std::uint64_t& slot = slots[function(key.hash, slots.size())];
      if (slot != 0) {
        std::ranges::fill(slots, 0);
        return false;
      }
      slot = key.offset;
    }
    return true;
  }

  const SnapshotHeader header_;
  ScratchMemory& scratch_;
  ScratchVector<std::uint32_t> homes_{&scratch_};  // Each key's bucket.
  ScratchVector<std::uint32_t> sizes_{&scratch_};  // group() turns them into places in grouped_.
  ScratchVector<Mention> grouped_{&scratch_};
  ScratchVector<FksIndex::Bucket> buckets_{&scratch_};
  ScratchVector<std::uint64_t> slots_{&scratch_};
};

}  // namespace

std::unique_ptr<PartitionBuilder> FksIndex::builder(const SnapshotHeader& header,
                                                    ScratchMemory& scratch) {
  return std::make_unique<FksBuilder>(header, scratch);
}

}  // namespace roost::storage
