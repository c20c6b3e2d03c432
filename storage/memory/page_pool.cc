#include "storage/memory/page_pool.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <new>

#include "storage/memory/poison.h"

namespace roost::storage {
namespace {

std::uint64_t run_mask(std::size_t first, std::size_t pages) {
  return (~std::uint64_t{0} >> (64 - pages)) << first;
}

std::size_t count(std::uint64_t bits) { return static_cast<std::size_t>(std::popcount(bits)); }

// Where the system's pages are larger than ours, it would round outwards and wipe live data.
void give_back(char* start, std::size_t bytes) {
  static const auto system_page = static_cast<std::uintptr_t>(sysconf(_SC_PAGESIZE));
  const std::size_t skipped = -reinterpret_cast<std::uintptr_t>(start) % system_page;
  if (bytes < skipped + system_page) return;
  madvise(start + skipped, (bytes - skipped) / system_page * system_page, MADV_DONTNEED);
}

}  // namespace

PagePool::~PagePool() {
  for (const Chunk& chunk : chunks_) {
    unpoison(chunk.base, kChunkBytes);
    munmap(chunk.base, kChunkBytes);
  }
}

char* PagePool::allocate(std::size_t pages) {
  const std::lock_guard lock(mutex_);
  for (std::size_t& index = first_fit_[pages];; ++index) {
    if (index == chunks_.size()) add_chunk();
    if (char* run = take_run(chunks_[index], pages)) {
      unpoison(run, pages * kPageBytes);
      return run;
    }
  }
}

void PagePool::free(char* run, std::size_t pages) noexcept {
  poison(run, pages * kPageBytes);
  const auto address = reinterpret_cast<std::uintptr_t>(run);
  const std::size_t page = address % kChunkBytes / kPageBytes;
  const std::uint64_t mask = run_mask(page % 64, pages);

  const std::lock_guard lock(mutex_);
  const std::size_t index = index_by_base_.find(address - (address % kChunkBytes))->second;
  Chunk& chunk = chunks_[index];
  chunk.used[page / 64] &= ~mask;
  chunk.spare[page / 64] |= mask;
  chunk.used_pages -= pages;
  spare_pages_ += pages;
  offer(index);
}

void PagePool::trim(std::size_t spare_bytes) {
  std::unique_lock lock(mutex_);
  // The last chunks are the last to be used again.
  for (std::size_t index = chunks_.size();
       index-- > 0 && spare_pages_ * kPageBytes > spare_bytes;) {
    if (chunks_[index].spare != Bitmap{}) trim_chunk(index, lock);
  }
}

std::size_t PagePool::spare_bytes() const {
  const std::lock_guard lock(mutex_);
  return spare_pages_ * kPageBytes;
}

void PagePool::add_chunk() {
  // A huge page must be aligned: map twice the size and keep the aligned part.
  void* const mapping =
      mmap(nullptr, 2 * kChunkBytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapping == MAP_FAILED) throw std::bad_alloc();
  const std::size_t before =
      kChunkBytes - (reinterpret_cast<std::uintptr_t>(mapping) % kChunkBytes);
  char* const base = static_cast<char*>(mapping) + before;
  munmap(mapping, before);
  if (before < kChunkBytes) munmap(base + kChunkBytes, kChunkBytes - before);

  try {
    index_by_base_[reinterpret_cast<std::uintptr_t>(base)] = chunks_.size();
    chunks_.push_back({.base = base});
  } catch (const std::bad_alloc&) {
    munmap(base, kChunkBytes);
    throw;
  }
  poison(base, kChunkBytes);
}

char* PagePool::take_run(Chunk& chunk, std::size_t pages) {
  if (chunk.used_pages + pages > kChunkPages) return nullptr;
  if (chunk.state == Chunk::kUntouched) {
    madvise(chunk.base, kChunkBytes, MADV_HUGEPAGE);
    chunk.state = Chunk::kWhole;
    chunk.spare.fill(~std::uint64_t{0});
    spare_pages_ += kChunkPages;
  }
  // Aligning runs as a buddy allocator does keeps room for long ones.
  const std::size_t stride = std::bit_ceil(pages);
  for (std::size_t word = 0; word < chunk.used.size(); ++word) {
    if (chunk.used[word] == ~std::uint64_t{0}) continue;
    for (std::size_t first = 0; first < 64; first += stride) {
      const std::uint64_t mask = run_mask(first, pages);
      if ((chunk.used[word] & mask) != 0) continue;
      spare_pages_ -= count(chunk.spare[word] & mask);
      chunk.spare[word] &= ~mask;
      chunk.used[word] |= mask;
      chunk.used_pages += pages;
      if (chunk.state == Chunk::kHoled && chunk.used_pages == kChunkPages) {
        madvise(chunk.base, kChunkBytes, MADV_HUGEPAGE);
        chunk.state = Chunk::kWhole;
      }
      return chunk.base + (((word * 64) + first) * kPageBytes);
    }
  }
  return nullptr;
}

void PagePool::trim_chunk(std::size_t index, std::unique_lock<std::mutex>& lock) {
  // The system calls run unlocked. Meanwhile the chunk counts as full, which keeps takers away.
  const Chunk before = chunks_[index];
  chunks_[index].used_pages += kChunkPages;
  chunks_[index].spare = {};
  for (const std::uint64_t word : before.spare) spare_pages_ -= count(word);
  lock.unlock();

  if (before.used_pages == 0) {
    give_back(before.base, kChunkBytes);
  } else {
    madvise(before.base, kChunkBytes, MADV_NOHUGEPAGE);
    const auto is_spare = [&](std::size_t page) {
      return page < kChunkPages && ((before.spare[page / 64] >> (page % 64)) & 1) != 0;
    };
    for (std::size_t page = 0; page < kChunkPages; ++page) {
      const std::size_t first = page;
      while (is_spare(page)) ++page;
      give_back(before.base + (first * kPageBytes), (page - first) * kPageBytes);
    }
  }

  lock.lock();
  chunks_[index].used_pages -= kChunkPages;
  chunks_[index].state = before.used_pages == 0 ? Chunk::kUntouched : Chunk::kHoled;
  offer(index);
}

void PagePool::offer(std::size_t index) {
  for (std::size_t& first : first_fit_) first = std::min(first, index);
}

}  // namespace roost::storage
