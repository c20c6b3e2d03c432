#pragma once

#include <algorithm>
#include <cstddef>
#include <type_traits>
#include <vector>

#include "storage/memory/memory.h"

namespace roost::storage {

// An array that grows a chunk at a time, so that it never copies much or doubles at once. Whole
// chunks come from the page pool, and so lie on huge pages. Not thread-safe.
template <class T>
class ChunkedArray {
 public:
  static_assert(std::is_trivially_copyable_v<T>);

  explicit ChunkedArray(Account& account) : account_(account) {}
  ChunkedArray(const ChunkedArray&) = delete;
  ChunkedArray& operator=(const ChunkedArray&) = delete;
  ~ChunkedArray() { clear(); }

  std::size_t size() const { return size_; }
  T& operator[](std::size_t index) { return chunks_[index / kChunk][index % kChunk]; }
  const T& operator[](std::size_t index) const { return chunks_[index / kChunk][index % kChunk]; }

  // The bytes that make_room() would take.
  std::size_t growth(std::size_t more) const {
    return size_ + more <= capacity_ ? 0 : next_chunk() * sizeof(T);
  }

  // For at most 16 more. It may move items, or throw std::bad_alloc.
  void make_room(std::size_t more) {
    if (size_ + more <= capacity_) return;
    if (chunks_.size() == chunks_.capacity()) chunks_.reserve((2 * chunks_.size()) + 1);
    const std::size_t items = next_chunk();
    T* const chunk = reinterpret_cast<T*>(account_.allocate(items * sizeof(T)));
    if (capacity_ > 0 && capacity_ < kChunk) {
      std::copy_n(chunks_[0], size_, chunk);
      release(chunks_[0], std::exchange(capacity_, 0));
      chunks_.clear();
    }
    chunks_.push_back(chunk);
    capacity_ += items;
  }

  // Needs room.
  void push_back(const T& item) noexcept { (*this)[size_++] = item; }

  void clear() noexcept {
    for (T* chunk : chunks_) release(chunk, std::min(capacity_, kChunk));
    chunks_.clear();
    size_ = capacity_ = 0;
  }

 private:
  static constexpr std::size_t kChunk = 4096;

  // The first chunk starts small and doubles.
  std::size_t next_chunk() const { return std::clamp<std::size_t>(2 * capacity_, 16, kChunk); }
  void release(T* chunk, std::size_t items) {
    account_.free(reinterpret_cast<char*>(chunk), items * sizeof(T));
  }

  std::vector<T*> chunks_;
  std::size_t size_ = 0;
  std::size_t capacity_ = 0;
  Account& account_;
};

}  // namespace roost::storage
