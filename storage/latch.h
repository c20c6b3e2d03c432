#pragma once

#include <algorithm>
#include <atomic>
#include <vector>

#include "storage/clock.h"
#include "storage/log/sequence.h"

namespace roost::storage {

// The lock on one part of a dictionary, with the two facts that every holder needs.
//
// It is usually held for nanoseconds and taken three times per operation, so releasing it is a
// plain store. The price is that waiters poll: they spin, then yield, then sleep.
class Latch {
 public:
  void lock() {
    if (held_.exchange(true, std::memory_order_acquire)) [[unlikely]] {
      wait_and_lock();
    }
  }
  void unlock() { held_.store(false, std::memory_order_release); }

  // The rest needs the lock.

  // The last change to this part.
  Sequence written() const { return written_; }
  void wrote(Sequence sequence) { written_ = sequence; }

  // The time to use here, given a reading of the clock. It never goes back, so a key that one
  // thread saw expire does not return for another that read the clock earlier.
  Time advance(Time reading) { return now_ = std::max(now_, reading); }

 private:
  void wait_and_lock();

  std::atomic<bool> held_ = false;
  Sequence written_{};
  Time now_ = kDawn;
};

// Holds several latches at once. All holders take them in one order, so none can deadlock.
class LatchSet {
 public:
  explicit LatchSet(std::vector<Latch*> latches);
  LatchSet(LatchSet&&) = default;
  ~LatchSet();

  bool holds(const Latch& latch) const;

  // As those of Latch, over all that are held.
  Sequence written() const;
  void wrote(Sequence sequence);
  Time advance(Time reading);

 private:
  std::vector<Latch*> latches_;  // By address.
};

}  // namespace roost::storage
