#include "storage/tables/cuckoo_table.h"

#include <cmath>

namespace roost::storage {
namespace {

// Two buckets and two levels of nine below each. The search looks one level further than it
// queues, so a path has at most four buckets.
constexpr std::size_t kMostQueued = 2 + (2 * 9) + (2 * 9 * 9);

// A full bucket that the search has reached, by moving `slot` of the step `parent`.
struct Step {
  std::uint32_t bucket;
  std::uint8_t parent;
  std::uint8_t slot;
};

}  // namespace

bool CuckooTable::displace(std::size_t first, std::size_t second, Tag tag, Record record) {
  std::array<Step, kMostQueued> queue;
  queue[0].bucket = static_cast<std::uint32_t>(first);
  queue[1].bucket = static_cast<std::uint32_t>(second);
  std::size_t queued = 2;

  // Breadth first finds a shortest path, and a shortest path never meets a bucket twice.
  for (std::size_t at = 0; at < queued; ++at) {
    const Bucket& full = bucket(queue[at].bucket);
    for (std::size_t slot = 0; slot < kBucketSlots; ++slot) {
      const std::size_t next = other(queue[at].bucket, full.tags[slot]);
      if (!bucket(next).add(full.tags[slot], full.slots[slot].record())) {
        if (queued == queue.size()) continue;
        queue[queued++] = {static_cast<std::uint32_t>(next), static_cast<std::uint8_t>(at),
                           static_cast<std::uint8_t>(slot)};
        continue;
      }
      // Each record on the path follows into the slot that the one after it has left.
      for (; at >= 2; slot = queue[at].slot, at = queue[at].parent) {
        const Bucket& from = bucket(queue[queue[at].parent].bucket);
        bucket(queue[at].bucket).tags[slot] = from.tags[queue[at].slot];
        bucket(queue[at].bucket).slots[slot] = from.slots[queue[at].slot];
      }
      bucket(queue[at].bucket).tags[slot] = tag;
      bucket(queue[at].bucket).slots[slot].hold(record);
      return true;
    }
  }
  return false;
}

// A fluid model. A bucket that has room has received a Poisson number of records, whose mean
// grows as the table fills. A record ends up in its second bucket if its first was full.
Cost CuckooTable::predict(double load) {
  constexpr double kStep = 0.02;
  const double target = std::min(load, kTraits.highest_max_load) * kBucketSlots;
  double placed = 0;
  double placed_second = 0;
  for (double mean = kStep / 2; placed < target; mean += kStep) {
    double has_room = 0;
    double term = std::exp(-mean);
    for (std::size_t held = 1; held <= kBucketSlots; ++held) {
      has_room += term;
      term *= mean / static_cast<double>(held);
    }
    placed += has_room * kStep;
    placed_second += has_room * kStep * (1 - has_room);
  }
  return {.hit = placed == 0 ? 1 : 1 + (placed_second / placed), .miss = 2};
}

}  // namespace roost::storage
