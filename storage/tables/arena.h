#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "storage/memory/memory.h"
#include "storage/memory/poison.h"
#include "storage/memory/prefetch.h"
#include "storage/tables/record.h"

namespace roost::storage {

// A record in an allocation of its own, which several owners may share under one latch.
class LooseRecord {
 public:
  LooseRecord(Account& account, const Entry& entry);
  LooseRecord(LooseRecord&& other) noexcept;
  ~LooseRecord();

  Record record() const { return record_; }

 private:
  Account& account_;
  Record record_;
};

// The records of one segment, packed end to end with no padding.
//
// A removed record leaves a hole. Holes are not tracked one by one: when they add up, the segment
// is rebuilt into a fresh arena, and the old pages go back to the pool. Large records are loose,
// so that rebuilding never copies them. The owner removes every loose record before the end.
class Arena {
 public:
  explicit Arena(Account& account) : account_(account) {}

  // Where the next record will go. Taking a latch waits for earlier stores, so without this the
  // misses of a run of inserts would come one after another.
  void prefetch_room() const {
    if (room_ > 0) prefetch_line_to_write(next_ + std::min<std::size_t>(room_, 64) - 1);
    prefetch_line_to_write(next_);
  }

  Record add(const Entry& entry) {
    const std::size_t size = Record::size_of(entry);
    if (size > kMaxPackedBytes) [[unlikely]] {
      return share(LooseRecord(account_, entry).record());
    }
    if (size > room_) [[unlikely]] {
      add_page(size);
    }
    unpoison(next_, size);
    Record record(next_);
    record.write(entry, /*loose=*/false);
    next_ += size;
    room_ -= size;
    packed_bytes_ += size;
    return record;
  }

  // Adds a record of another arena, which keeps its own.
  Record copy(Record record) {
    return record.is_loose() && record.size() > kMaxPackedBytes ? share(record)
                                                                : add(record.entry());
  }

  // Becomes one more owner of a loose record.
  Record share(Record record) noexcept;

  void remove(Record record) noexcept;

  std::size_t packed_bytes() const { return packed_bytes_; }
  std::size_t loose_bytes() const { return loose_bytes_; }
  // What rebuilding would free.
  std::size_t garbage_bytes() const { return garbage_bytes_; }

 private:
  static constexpr std::size_t kMaxPackedBytes = 4 * kKiB;

  void add_page(std::size_t record_bytes);

  char* next_ = nullptr;
  std::size_t room_ = 0;
  std::size_t packed_bytes_ = 0;
  std::size_t garbage_bytes_ = 0;
  std::size_t loose_bytes_ = 0;
  Account& account_;
  std::vector<Block> pages_;
};

}  // namespace roost::storage
