#pragma once

#include <atomic>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <optional>
#include <stop_token>

#include "storage/catalog.h"
#include "storage/durability/backup.h"
#include "storage/log/write_ahead_log.h"

namespace roost::storage {

struct DiskUse {
  std::uint64_t checkpoint_bytes = 0;
  std::uint64_t log_bytes = 0;
  bool is_full = false;
  std::uint64_t appended_bytes = 0;  // To the log, since the start.
};

// Since the start. One that a stop cuts short is not counted.
struct CheckpointTally {
  std::uint64_t done = 0;
  std::uint64_t failed = 0;
  bool last_failed = false;
  bool running = false;
  std::chrono::system_clock::time_point last_success{};
  double last_seconds = 0;  // What that one took.
};

// The files behind one catalog, while it is served. Thread-safe.
class DataDirectory {
 public:
  // Locks the folder, and recovers what it holds into an empty catalog. The catalog and the
  // observer must outlive the result.
  static Result<std::unique_ptr<DataDirectory>> open(std::shared_ptr<Folder> folder,
                                                     Catalog& catalog, Shelf& shelf,
                                                     Durability durability,
                                                     const Observer& observer);

  Log& log() { return *log_; }
  // Blocks until every change so far is on the disk.
  Status sync_log() { return log_->sync_through(log_->last()); }
  DiskUse use() const;
  CheckpointTally checkpoints() const;

  // Blocks until a new checkpoint has replaced the older files. Writers go on. Returns its size.
  Result<std::uint64_t> checkpoint(const std::stop_token& stop);

  // Holds every change committed so far.
  Result<Backup> backup();

 private:
  DataDirectory(std::shared_ptr<Folder> folder, Catalog& catalog, const Observer& observer)
      : folder_(std::move(folder)), catalog_(catalog), observer_(observer) {}

  Status start(Durability durability);
  Status recover(const Inventory& inventory, Durability durability);
  Status begin_generation();
  Result<std::uint64_t> write_checkpoint(const std::stop_token& stop);

  const std::shared_ptr<Folder> folder_;
  Catalog& catalog_;
  const Observer& observer_;
  Lineage lineage_;
  std::optional<WriteAheadLog> log_;

  mutable std::mutex checkpoint_mutex_;
  CheckpointTally tally_;
  std::condition_variable_any checkpoint_ended_;
  bool checkpointing_ = false;  // Whoever sets this owns the next three.
  std::uint64_t generation_ = 1;
  bool generation_has_checkpoint_ = true;
  std::uint64_t generation_start_ = 0;  // In the log's appended bytes.

  std::mutex files_mutex_;  // Held while files are replaced, and while a backup opens them.
  std::atomic<std::uint64_t> checkpoint_bytes_ = 0;
  // Added to the log's appended bytes, modulo 2^64, this gives the size of the log files.
  std::atomic<std::uint64_t> log_bytes_offset_ = 0;
};

}  // namespace roost::storage
