#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <mutex>

#include "storage/memory/memory.h"

namespace roost::storage {

// Allocates blocks that may pass from one owner to another. Thread-safe.
//
// Small blocks of one size share a slab of pool pages. A freed block is reused, and an empty slab
// goes back to the page pool. To empty the slabs that a mass deletion left sparse, every owner
// offers each of its blocks to relocate().
class SlabPool {
 public:
  static constexpr std::size_t kSmallest = 64;

  explicit SlabPool(Memory& memory) : account_(memory) {}

  // The size of the block that holds `bytes`: up to 15 bytes or an eighth more.
  static constexpr std::size_t block_size(std::size_t bytes) {
    const std::size_t step =
        bytes > kLargestInSlab ? 64 : std::max<std::size_t>(16, std::bit_floor(bytes) / 8);
    return std::max(kSmallest, (bytes + step - 1) & ~(step - 1));
  }

  // These take a size that block_size() gave.

  // Uninitialized bytes, or std::bad_alloc.
  char* allocate(std::size_t size);
  void free(char* block, std::size_t size) noexcept;
  // Moves the block out of a sparse slab, or if `thorough` out of any with room. Returns its place.
  char* relocate(char* block, std::size_t size, bool thorough) noexcept;

  // The bytes ever freed in slabs.
  std::uint64_t freed() const { return freed_.load(std::memory_order_relaxed); }

  // Whether an owner should offer its blocks, if it last began to when freed() was `since`. The
  // work of all owners is thereby in proportion to what is freed.
  bool is_worth_packing(std::uint64_t since, bool thorough) const;

 private:
  static constexpr std::size_t kSlabBytes = 16 * kKiB;
  static constexpr std::size_t kLargestInSlab = 2 * kKiB;

  struct Slab;

  // The slabs of one block size that have room. Blocks are taken from the first until it is full.
  struct Shelf {
    std::mutex mutex;
    Slab* first = nullptr;
    Slab* last = nullptr;

    void append(Slab& slab);
    void remove(Slab& slab);
  };

  Shelf& shelf_for(std::size_t size) { return shelves_[size / 16]; }

  // These need the shelf's lock.
  static char* take(Shelf& shelf, std::size_t size);
  void put_back(Shelf& shelf, char* block, std::size_t size);

  Account account_;
  std::atomic<std::uint64_t> capacity_ = 0;  // Of all slabs, in bytes of blocks.
  std::atomic<std::uint64_t> taken_ = 0;
  std::atomic<std::uint64_t> freed_ = 0;
  std::array<Shelf, (kLargestInSlab / 16) + 1> shelves_;
};

}  // namespace roost::storage
