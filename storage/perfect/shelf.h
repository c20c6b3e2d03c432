#pragma once

#include <atomic>
#include <functional>
#include <map>
#include <memory>
#include <mutex>

#include "storage/log/change.h"
#include "storage/log/file_system.h"
#include "storage/log/observer.h"
#include "storage/perfect/snapshot_file.h"

namespace roost::storage {

// The file of one version of a snapshot. It stays on the disk while anyone holds this. Thread-safe.
class Volume {
 public:
  Volume(FileId id, Result<std::shared_ptr<const SnapshotFile>> opened, const Observer& observer);

  FileId id() const { return id_; }
  // Fails if it could not be opened.
  Result<const SnapshotFile*> file() const;
  // Reads all of it. A file that may be sound, but is newer or forbidden, is not kDamagedFile here.
  Status verify() const;

  // Remembers that a reader met damage, and tells the operator the first time.
  void complain(const Error& damage) const;
  bool is_damaged() const { return is_damaged_ || !opened_.ok(); }

 private:
  const FileId id_;
  const Result<std::shared_ptr<const SnapshotFile>> opened_;
  const Observer& observer_;
  mutable std::atomic<bool> is_damaged_ = false;
};

using VolumeHandle = std::shared_ptr<const Volume>;

struct ShelfUse {
  std::uint64_t files = 0;
  std::uint64_t bytes = 0;
  std::uint64_t damaged = 0;  // Files that could not be opened, or in which a reader met damage.
};

// All snapshot files of a database. Thread-safe.
//
// A file is on the disk before any record names it, and is removed only when the record that ends
// its use is on the disk too. So whatever a crash leaves unnamed can go.
class Shelf {
 public:
  // A file that is being written. It is removed unless it is shelved.
  class Blank {
   public:
    Blank(Shelf& shelf, FileId id, FileHandle file)
        : shelf_(shelf), id_(id), file_(std::move(file)) {}
    Blank(Blank&&) = default;
    ~Blank();

    FileId id() const { return id_; }
    const FileHandle& file() const { return file_; }

    // Makes the finished file durable, and opens it.
    Result<VolumeHandle> shelve();

   private:
    Shelf& shelf_;
    FileId id_;
    FileHandle file_;  // Null once shelved.
  };

  // Without a folder, the files are temporary ones. The observer must outlive all volumes.
  Shelf(std::shared_ptr<Folder> folder, const Observer& observer)
      : folder_(std::move(folder)), observer_(observer) {}

  // Opens the file unless that has been tried. One that is missing or damaged is a volume too.
  VolumeHandle get(FileId id);

  Result<Blank> blank();
  // For a restore, which keeps ids.
  Result<Blank> blank(FileId id);

  // Removes the files that nobody holds, if `sync_log` succeeds.
  void sweep(const std::function<Status()>& sync_log);

  ShelfUse use() const;

 private:
  Result<std::shared_ptr<const SnapshotFile>> open(FileId id) const;
  void remove(FileId id) const;

  const std::shared_ptr<Folder> folder_;
  const Observer& observer_;
  mutable std::mutex mutex_;
  std::map<FileId, VolumeHandle> volumes_;
};

}  // namespace roost::storage
