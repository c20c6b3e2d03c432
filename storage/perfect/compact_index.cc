#include "storage/perfect/compact_index.h"

#include <algorithm>
#include <array>
#include <numeric>

#include "storage/hashing/random.h"

namespace roost::storage {
namespace {

class CompactBuilder final : public PartitionBuilder {
 public:
  CompactBuilder(const SnapshotHeader& header, ScratchMemory& scratch)
      : header_(header), random_(header.seed), scratch_(scratch) {}

  std::optional<Partition> build(std::span<const Mention> keys, BlockWriter& out) override {
    keys_ = keys;
    const auto count = static_cast<std::uint32_t>(keys.size());
    partition_ = {out.size(), count, (count + 2) / 3, count + ((count + 98) / 99)};
    find_buckets();
    for (; partition_.draw < kMaxDraws; ++partition_.draw) {
      if (place_all()) {
        write(out);
        return partition_;
      }
      // It is small partitions that fail, for lack of spare slots.
      partition_.slots += 1 + (count / 64);
    }
    return std::nullopt;
  }

 private:
  static constexpr std::uint32_t kPilots = 256;
  static constexpr std::uint32_t kNone = ~std::uint32_t{0};
  static constexpr std::uint32_t kHeaviest = 255;

  std::span<const Mention> keys_of(std::uint32_t bucket) const {
    return keys_.subspan(starts_[bucket], starts_[bucket + 1] - starts_[bucket]);
  }
  std::uint8_t weight_of(std::uint32_t bucket) const {
    return static_cast<std::uint8_t>(std::min(starts_[bucket + 1] - starts_[bucket], kHeaviest));
  }
  std::uint32_t slot_of(const Mention& key, std::uint32_t pilot) const {
    return CompactIndex::slot_of(key.hash, pilot, partition_);
  }

  // Buckets rise with the hash, so each is a run of the keys. Lists the largest first.
  void find_buckets() {
    starts_.assign(partition_.buckets + 1, 0);
    for (const Mention& key : keys_) {
      ++starts_[CompactIndex::bucket_of(key.hash, header_.partitions, partition_.buckets) + 1];
    }
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());

    std::array<std::uint32_t, kHeaviest + 1> next{};
    for (std::uint32_t bucket = 0; bucket < partition_.buckets; ++bucket) ++next[weight_of(bucket)];
    std::exclusive_scan(next.rbegin(), next.rend(), next.rbegin(), 0U);
    order_.resize(partition_.buckets);
    for (std::uint32_t bucket = 0; bucket < partition_.buckets; ++bucket) {
      order_[next[weight_of(bucket)]++] = bucket;
    }
  }

  bool place_all() {
    pilots_.assign(partition_.buckets, 0);
    weights_.assign(partition_.slots, 0);
    owners_.resize(partition_.slots);
    evicted_.clear();
    std::uint32_t evictions_left = 64 + partition_.keys;
    for (const std::uint32_t bucket : order_) {
      if (place_in_free_slots(bucket)) continue;
      recent_.fill(kNone);
      evicted_.push_back(bucket);
      while (!evicted_.empty()) {
        const std::uint32_t next = evicted_.back();
        evicted_.pop_back();
        if (place_in_free_slots(next)) continue;
        if (evictions_left-- == 0 || !place_by_evicting(next)) return false;
        recent_[evictions_left % recent_.size()] = next;
      }
    }
    return true;
  }

  bool place_in_free_slots(std::uint32_t bucket) {
    switch (weight_of(bucket)) {
      case 0:
        return true;
      case 1:
        return search<1>(bucket);
      case 2:
        return search<2>(bucket);
      case 3:
        return search<3>(bucket);
      case 4:
        return search<4>(bucket);
      default:
        return search<5>(bucket);
    }
  }

  // Most of a build is spent here. It keeps the bucket's first keys in registers, and looks at all
  // of their slots, which is cheaper than the branch that would stop at a taken one.
  template <std::size_t Keys>
  bool search(std::uint32_t bucket) {
    const std::span<const Mention> keys = keys_of(bucket);
    const std::uint8_t* const weights = weights_.data();
    const std::uint64_t slots = partition_.slots;
    std::array<std::uint64_t, Keys> places;
    std::array<std::uint64_t, Keys> strides;
#pragma GCC unroll 5
    for (std::size_t i = 0; i < Keys; ++i) {
      places[i] = CompactIndex::place_of(keys[i].hash, 0, partition_.draw);
      strides[i] = keys[i].hash * CompactIndex::kStride;
    }
    for (std::uint32_t pilot = 0; pilot < kPilots; ++pilot) {
      std::uint8_t taken = 0;
#pragma GCC unroll 5
      for (std::size_t i = 0; i < Keys; ++i) {
        taken |= weights[scale(places[i], slots)];
        places[i] += strides[i];
      }
      if (taken != 0) [[likely]] {
        continue;
      }
      for (const Mention& key : keys.subspan(Keys)) taken |= weights[slot_of(key, pilot)];
      if (taken == 0 && occupy(bucket, pilot)) return true;
    }
    return false;
  }

  // The slots must be free. Fails, and changes nothing, if two of the keys want the same one.
  bool occupy(std::uint32_t bucket, std::uint32_t pilot) {
    const std::span<const Mention> keys = keys_of(bucket);
    const std::uint8_t weight = weight_of(bucket);
    for (std::size_t done = 0; done < keys.size(); ++done) {
      const std::uint32_t slot = slot_of(keys[done], pilot);
      if (weights_[slot] != 0) {
        vacate(keys.first(done), pilot);
        return false;
      }
      weights_[slot] = weight;
      owners_[slot] = bucket;
    }
    pilots_[bucket] = static_cast<std::uint8_t>(pilot);
    return true;
  }

  void vacate(std::span<const Mention> keys, std::uint32_t pilot) {
    for (const Mention& key : keys) weights_[slot_of(key, pilot)] = 0;
  }

  // Takes the pilot whose victims are easiest to place again.
  bool place_by_evicting(std::uint32_t bucket) {
    const std::span<const Mention> keys = keys_of(bucket);
    std::uint32_t best = kNone;
    std::uint64_t least = ~std::uint64_t{0};
    // A random start breaks the cycles that are too long for recent_.
    const auto first = static_cast<std::uint32_t>(random_() % kPilots);
    for (std::uint32_t step = 0; step < kPilots && least > 1; ++step) {
      const std::uint32_t pilot = (first + step) % kPilots;
      std::uint64_t cost = 0;
      for (const Mention& key : keys) {
        const std::uint64_t weight = weights_[slot_of(key, pilot)];
        cost += weight * weight;
      }
      if (cost >= least || !may_evict_for(keys, pilot)) continue;
      least = cost;
      best = pilot;
    }
    if (best == kNone) return false;
    for (const Mention& key : keys) {
      const std::uint32_t slot = slot_of(key, best);
      if (weights_[slot] == 0) continue;
      const std::uint32_t victim = owners_[slot];
      vacate(keys_of(victim), pilots_[victim]);
      evicted_.push_back(victim);
    }
    return occupy(bucket, best);
  }

  // Whether the keys get different slots, none of them from a bucket that has just evicted others.
  bool may_evict_for(std::span<const Mention> keys, std::uint32_t pilot) {
    wanted_.clear();
    for (const Mention& key : keys) {
      const std::uint32_t slot = slot_of(key, pilot);
      if (weights_[slot] != 0 && std::ranges::count(recent_, owners_[slot]) != 0) return false;
      wanted_.push_back(slot);
    }
    std::ranges::sort(wanted_);
    return std::ranges::adjacent_find(wanted_) == wanted_.end();
  }

  void write(BlockWriter& out) {
    offsets_.resize(partition_.slots);
    for (const Mention& key : keys_) {
      const std::uint32_t bucket =
          CompactIndex::bucket_of(key.hash, header_.partitions, partition_.buckets);
      offsets_[slot_of(key, pilots_[bucket])] = key.offset;
    }
    out.append_all(pilots_);
    std::uint32_t hole = 0;
    for (std::uint32_t slot = partition_.keys; slot < partition_.slots; ++slot) {
      std::uint32_t target = 0;
      if (weights_[slot] != 0) {
        while (weights_[hole] != 0) ++hole;
        target = hole++;
        offsets_[target] = offsets_[slot];
      }
      out.append(bytes_of(target));
    }
    for (std::uint32_t slot = 0; slot < partition_.keys; ++slot) {
      out.append_number(offsets_[slot], header_.offset_bytes);
    }
  }

  const SnapshotHeader header_;
  SplitMix random_;
  ScratchMemory& scratch_;
  std::span<const Mention> keys_;
  Partition partition_;

  ScratchVector<std::uint32_t> starts_{&scratch_};  // Of each bucket in keys_.
  ScratchVector<std::uint32_t> order_{&scratch_};
  ScratchVector<std::uint8_t> pilots_{&scratch_};
  ScratchVector<std::uint8_t> weights_{&scratch_};  // Of each slot's bucket, or 0 if it is free.
  ScratchVector<std::uint32_t> owners_{&scratch_};
  ScratchVector<std::uint64_t> offsets_{&scratch_};
  ScratchVector<std::uint32_t> evicted_{&scratch_};
  ScratchVector<std::uint32_t> wanted_{&scratch_};
  std::array<std::uint32_t, 16> recent_{};
};

}  // namespace

std::unique_ptr<PartitionBuilder> CompactIndex::builder(const SnapshotHeader& header,
                                                        ScratchMemory& scratch) {
  return std::make_unique<CompactBuilder>(header, scratch);
}

}  // namespace roost::storage
