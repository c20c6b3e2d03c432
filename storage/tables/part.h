#pragma once

#include <atomic>
#include <optional>

#include "storage/latch.h"
#include "storage/tables/directory.h"

namespace roost::storage {

// The keys of a dictionary whose hashes start alike. The latch guards the rest.
template <Table T>
struct alignas(64) Part {
  Latch latch;
  Directory<T> directory;
  Time tidy_at = kNever;
};

// The earliest time at which any part of a dictionary needs tidying. Thread-safe.
class TidyAlarm {
 public:
  Time due() const { return due_.load(std::memory_order_relaxed); }

  // Call this before visiting every part, and set() again for each that still needs it.
  void clear() { due_.store(kNever); }

  void set(Time time) {
    Time due = due_.load();
    while (time < due && !due_.compare_exchange_weak(due, time)) {
    }
  }

 private:
  std::atomic<Time> due_ = kNever;
};

// The Place of a key in a hash dictionary. It is valid while its part is latched and unchanged.
template <Table T>
class HashPlace {
 public:
  HashPlace(const Blueprint& blueprint, TidyAlarm& alarm, Part<T>& part, const HashedKey& key)
      : blueprint_(blueprint),
        alarm_(alarm),
        part_(part),
        key_(key),
        slot_(part.directory.find(key)) {}

  std::optional<Entry> entry() const {
    return slot_ == nullptr ? std::nullopt : std::optional(slot_->record().entry());
  }

  // Whether store() can write over the present record, and so cannot fail.
  bool fits(const Entry& entry) const {
    return slot_ != nullptr && slot_->record().size() == Record::size_of(entry);
  }

  void store(const Entry& entry) {
    if (slot_ == nullptr) {
      part_.directory.insert(blueprint_, key_.hash, entry);
    } else if (fits(entry)) {
      part_.directory.segment(key_.hash)->overwrite(slot_, entry);
    } else {
      part_.directory.replace(blueprint_, key_, slot_, entry);
      tidy_by(kDawn);
    }
    tidy_by(entry.expiry);
  }

  // The key must be present.
  void store(const LooseRecord& record) noexcept {
    part_.directory.segment(key_.hash)->replace(slot_, record);
    tidy_by(kDawn);
  }

  void erase() noexcept {
    if (slot_ == nullptr) return;
    part_.directory.erase(key_, slot_);
    tidy_by(kDawn);
  }

 private:
  void tidy_by(Time time) {
    if (time >= part_.tidy_at) return;
    part_.tidy_at = time;
    alarm_.set(time);
  }

  const Blueprint& blueprint_;
  TidyAlarm& alarm_;
  Part<T>& part_;
  HashedKey key_;
  Slot* slot_;
};

}  // namespace roost::storage
