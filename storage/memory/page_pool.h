#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <unordered_map>
#include <vector>

#include "storage/limits.h"

namespace roost::storage {

// Hands out runs of 4 KiB pages from 2 MiB chunks, which the kernel backs with huge pages.
//
// A general allocator would do, but for one thing: it cannot be told to give back exactly the
// pages that a mass deletion freed. Thread-safe.
class PagePool {
 public:
  static constexpr std::size_t kPageBytes = 4 * kKiB;
  static constexpr std::size_t kMaxRunPages = 64;

  PagePool() = default;
  PagePool(const PagePool&) = delete;
  PagePool& operator=(const PagePool&) = delete;
  ~PagePool();

  // A run is aligned to its length, rounded up to a power of two. Throws std::bad_alloc if the
  // system has no memory.
  char* allocate(std::size_t pages);
  void free(char* run, std::size_t pages) noexcept;

  // Returns free pages to the system, a chunk at a time, until about `spare_bytes` of them remain.
  void trim(std::size_t spare_bytes);

  // Free pages that the system has not been given back.
  std::size_t spare_bytes() const;

 private:
  static constexpr std::size_t kChunkPages = 512;
  static constexpr std::size_t kChunkBytes = kChunkPages * kPageBytes;
  using Bitmap = std::array<std::uint64_t, kChunkPages / 64>;  // A run lies within one word.

  struct Chunk {
    char* base = nullptr;
    Bitmap used{};
    Bitmap spare{};  // Free, and resident.
    std::size_t used_pages = 0;
    // With huge pages on, touching one page brings in all. So they are off while it has holes.
    enum { kUntouched, kWhole, kHoled } state = kUntouched;
  };

  void add_chunk();
  char* take_run(Chunk& chunk, std::size_t pages);
  void trim_chunk(std::size_t index, std::unique_lock<std::mutex>& lock);
  void offer(std::size_t index);

  mutable std::mutex mutex_;
  std::vector<Chunk> chunks_;
  std::unordered_map<std::uintptr_t, std::size_t> index_by_base_;
  // For each length of run, no chunk before this one has room.
  std::array<std::size_t, kMaxRunPages + 1> first_fit_{};
  std::size_t spare_pages_ = 0;
};

}  // namespace roost::storage
