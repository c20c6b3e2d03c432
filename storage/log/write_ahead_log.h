#pragma once

#include <atomic>
#include <condition_variable>
#include <map>
#include <mutex>
#include <optional>
#include <thread>
#include <vector>

#include "storage/log/layout.h"
#include "storage/log/log.h"
#include "storage/log/observer.h"

namespace roost::storage {

// What it takes for a change to count as committed.
enum class Durability {
  kSync,   // It is on the disk.
  kAsync,  // The kernel has it, and will be told to sync it within a quarter of a second.
  kNone,   // Nothing: there are no files.
};

// A Log in files. Appending only queues. One thread writes all that is queued as soon as someone
// waits for it, so whatever arrives during one sync shares the next. Thread-safe.
class WriteAheadLog final : public Log {
 public:
  // Continues `file`, in which everything up to `last` is synced.
  WriteAheadLog(LogFile file, Sequence last, Durability durability, const Observer& observer);
  // Syncs everything, and marks the end as clean.
  ~WriteAheadLog() override;

  Sequence committed() const override { return committed_.load(std::memory_order_acquire); }
  void when_committed(Sequence sequence, std::function<void()> then) override;
  Status await(Sequence sequence) override;

  Sequence last() const;
  // The bytes appended since it was made.
  std::uint64_t appended_bytes() const;
  bool is_disk_full() const { return disk_full_; }

  // Blocks until everything up to `sequence` is on the disk, whatever the durability.
  Status sync_through(Sequence sequence);

  // Later changes go to `next`.
  Status switch_to(LogFile next);

 private:
  struct Queued {
    LogFile place;  // Its size is the frame's offset.
    FrameBuilder frame;
  };

  Status reserve(std::size_t bytes) override;
  void release(std::size_t bytes) noexcept override;
  Sequence append(Change change, std::size_t reserved_bytes) noexcept override;

  // Claims disk until `bytes` more than are reserved fit. Needs `space_mutex_` and not `mutex_`.
  Status make_room(std::uint64_t bytes);
  void keep_room_ahead();

  void write_until(const std::stop_token& stop);
  void sync_until(const std::stop_token& stop);
  Status write_queued();
  Status sync_written();
  void commit(Sequence sequence);
  Status fail(const Error& error);

  const Durability durability_;
  const Observer& observer_;

  // Each of these is held across calls to the disk, and is taken before `mutex_`.
  std::mutex space_mutex_;
  std::mutex sync_mutex_;

  mutable std::mutex mutex_;
  std::condition_variable_any work_;
  std::condition_variable progress_;
  LogFile file_;  // Its size includes what is queued.
  std::uint64_t allocated_;
  std::uint64_t reserved_ = 0;
  std::uint64_t appended_bytes_ = 0;
  std::vector<Queued> queue_;
  std::vector<FileHandle> unsynced_files_;
  std::multimap<Sequence, std::function<void()>> waiters_;
  std::optional<Error> failure_;
  // last_ >= written_ >= synced_, and committed_ follows one of the latter two.
  Sequence last_;
  Sequence wanted_;
  Sequence written_;
  Sequence synced_;

  alignas(64) std::atomic<Sequence> committed_;
  std::atomic<bool> disk_full_ = false;
  std::jthread writer_;
  std::jthread syncer_;
};

}  // namespace roost::storage
