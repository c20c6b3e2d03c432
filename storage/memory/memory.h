#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <limits>
#include <memory>
#include <utility>

#include "storage/error.h"
#include "storage/memory/page_pool.h"

namespace roost::storage {

class SlabPool;

// All the memory that holds a database's data, and the limit on it. Thread-safe.
class Memory {
 public:
  static constexpr std::size_t kUnlimited = std::numeric_limits<std::size_t>::max();

  explicit Memory(std::size_t limit = kUnlimited);
  ~Memory();

  std::size_t used() const { return used_.load(std::memory_order_relaxed); }
  std::size_t limit() const { return limit_; }

  // The limit is checked when a write is decided, not when memory is allocated, because
  // deletion and recovery allocate too and must not be refused.
  Status admit(std::size_t bytes) const {
    return used() + bytes <= ceiling_ ? Status() : refusal();
  }

  // Whether the limit is so near that even a little garbage is worth collecting.
  bool is_tight() const { return used() > ceiling_ - (ceiling_ / 32); }

  // For data that passes between dictionaries, and so belongs in no Account of theirs.
  SlabPool& slabs() { return *slabs_; }

  // Gives most freed pages back to the system.
  void trim();

 private:
  friend class Account;

  // Kept free for the page or the larger table that an admitted write may turn out to need.
  static constexpr std::size_t kHeadroom = 256 * kKiB;

  Error refusal() const;

  const std::size_t limit_;
  const std::size_t ceiling_;
  std::atomic<std::size_t> used_ = 0;
  alignas(64) PagePool pool_;
  PagePool scratch_pool_;
  const std::unique_ptr<SlabPool> slabs_;
};

// The error for a std::bad_alloc.
Error out_of_system_memory();

// One owner's share of a Memory. Thread-safe.
class Account {
 public:
  // Marks memory that is freed as soon as some work ends. It gets pages apart from the data's,
  // where the holes that it left would break up huge pages.
  struct Scratch {};

  // `fixed_bytes` is what the owner holds outside of allocate().
  explicit Account(Memory& memory, std::size_t fixed_bytes = 0)
      : memory_(memory), pool_(memory.pool_) {
    charge(fixed_bytes);
  }
  Account(Memory& memory, Scratch /*tag*/) : memory_(memory), pool_(memory.scratch_pool_) {}
  Account(const Account&) = delete;
  Account& operator=(const Account&) = delete;
  ~Account() { refund(bytes()); }

  std::size_t bytes() const { return bytes_.load(std::memory_order_relaxed); }

  // Uninitialized bytes, or std::bad_alloc. A multiple of 64 bytes is aligned to a cache line, and
  // a multiple of a page comes from the page pool.
  char* allocate(std::size_t bytes);
  void free(char* start, std::size_t bytes) noexcept;

 private:
  void charge(std::size_t bytes);
  void refund(std::size_t bytes);

  Memory& memory_;
  PagePool& pool_;
  std::atomic<std::size_t> bytes_ = 0;
};

// Owns one allocation from an Account, which must outlive it.
class Block {
 public:
  // Rounds `bytes` up to whole cache lines, or to whole pages if it is over one.
  Block(Account& account, std::size_t bytes);
  Block(Block&& other) noexcept
      : size_(other.size_), data_(std::exchange(other.data_, nullptr)), account_(other.account_) {}
  ~Block() {
    if (data_ != nullptr) account_->free(data_, size_);
  }

  char* data() const { return data_; }
  std::size_t size() const { return size_; }

  template <class T>
  T* as(std::size_t offset = 0) const {
    return reinterpret_cast<T*>(data_ + offset);
  }

 private:
  std::size_t size_;
  char* data_;
  Account* account_;
};

}  // namespace roost::storage
