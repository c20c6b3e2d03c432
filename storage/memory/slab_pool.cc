#include "storage/memory/slab_pool.h"

#include <cstring>
#include <new>

#include "storage/memory/poison.h"

namespace roost::storage {

// The first cache line of a slab. The page pool aligns a run to its length, so a block's address
// leads here.
struct alignas(64) SlabPool::Slab {
  static Slab& of(char* block) {
    return *reinterpret_cast<Slab*>(block - (reinterpret_cast<std::uintptr_t>(block) % kSlabBytes));
  }

  std::size_t capacity;  // In blocks, as is `used`.
  std::size_t used = 0;
  char* untouched = reinterpret_cast<char*>(this + 1);
  char* vacant = nullptr;  // A list, linked through the first bytes of each block.
  Slab* previous = nullptr;
  Slab* next = nullptr;
};

void SlabPool::Shelf::append(Slab& slab) {
  slab.previous = last;
  slab.next = nullptr;
  (last == nullptr ? first : last->next) = &slab;
  last = &slab;
}

void SlabPool::Shelf::remove(Slab& slab) {
  (slab.previous == nullptr ? first : slab.previous->next) = slab.next;
  (slab.next == nullptr ? last : slab.next->previous) = slab.previous;
}

char* SlabPool::allocate(std::size_t size) {
  if (size > kLargestInSlab) return account_.allocate(size);
  Shelf& shelf = shelf_for(size);
  const std::lock_guard lock(shelf.mutex);
  if (shelf.first == nullptr) {
    constexpr std::size_t kRoom = kSlabBytes - sizeof(Slab);
    Slab& slab = *new (account_.allocate(kSlabBytes)) Slab{kRoom / size};
    poison(slab.untouched, kRoom);
    shelf.append(slab);
    capacity_.fetch_add(slab.capacity * size, std::memory_order_relaxed);
  }
  taken_.fetch_add(size, std::memory_order_relaxed);
  return take(shelf, size);
}

void SlabPool::free(char* block, std::size_t size) noexcept {
  if (size > kLargestInSlab) {
    account_.free(block, size);
    return;
  }
  Shelf& shelf = shelf_for(size);
  const std::lock_guard lock(shelf.mutex);
  freed_.fetch_add(size, std::memory_order_relaxed);
  put_back(shelf, block, size);
}

// A slab that receives blocks does so until it is full, and one that gives up a block stays sparse.
// So after every block was offered once, only the first slab of a shelf can be sparse.
char* SlabPool::relocate(char* block, std::size_t size, bool thorough) noexcept {
  if (size > kLargestInSlab) return block;
  Shelf& shelf = shelf_for(size);
  const std::lock_guard lock(shelf.mutex);
  const Slab& slab = Slab::of(block);
  const std::size_t enough = thorough ? slab.capacity : slab.capacity - (slab.capacity / 8);
  if (slab.used >= enough || &slab == shelf.first) return block;
  char* const moved = take(shelf, size);
  std::memcpy(moved, block, size);
  put_back(shelf, block, size);
  return moved;
}

bool SlabPool::is_worth_packing(std::uint64_t since, bool thorough) const {
  const std::uint64_t capacity = capacity_.load(std::memory_order_relaxed);
  const std::uint64_t gone = freed();
  const std::uint64_t tolerated =
      std::max<std::uint64_t>(kSlabBytes, capacity / (thorough ? 256 : 4));
  const bool has_waste = capacity + gone > taken_.load(std::memory_order_relaxed) + tolerated;
  return has_waste && gone > since + (tolerated / 2);
}

char* SlabPool::take(Shelf& shelf, std::size_t size) {
  Slab& slab = *shelf.first;
  char* const block = slab.vacant == nullptr ? slab.untouched : slab.vacant;
  unpoison(block, size);
  if (slab.vacant == nullptr) {
    slab.untouched += size;
  } else {
    std::memcpy(static_cast<void*>(&slab.vacant), block, sizeof slab.vacant);
  }
  if (++slab.used == slab.capacity) shelf.remove(slab);
  return block;
}

void SlabPool::put_back(Shelf& shelf, char* block, std::size_t size) {
  Slab& slab = Slab::of(block);
  std::memcpy(block, static_cast<const void*>(&slab.vacant), sizeof slab.vacant);
  slab.vacant = block;
  poison(block, size);
  if (slab.used-- == slab.capacity) shelf.append(slab);
  if (slab.used > 0) return;
  shelf.remove(slab);
  capacity_.fetch_sub(slab.capacity * size, std::memory_order_relaxed);
  account_.free(reinterpret_cast<char*>(&slab), kSlabBytes);
}

}  // namespace roost::storage
