#include "storage/perfect/shelf.h"

#include <fmt/format.h>

#include <algorithm>
#include <tuple>
#include <vector>

#include "storage/hashing/random.h"
#include "storage/log/layout.h"

namespace roost::storage {

Volume::Volume(FileId id, Result<std::shared_ptr<const SnapshotFile>> opened,
               const Observer& observer)
    : id_(id), opened_(std::move(opened)), observer_(observer) {}

Result<const SnapshotFile*> Volume::file() const {
  if (opened_.ok()) return opened_->get();
  return Error{Reason::kDamagedFile, opened_.error().message};
}

Status Volume::verify() const {
  ROOST_TRY(opened_);
  return (*opened_)->verify();
}

void Volume::complain(const Error& damage) const {
  if (damage.reason == Reason::kDamagedFile && !is_damaged_.exchange(true)) {
    observer_.warn(damage.message);
  }
}

Shelf::Blank::~Blank() {
  if (file_) shelf_.remove(id_);
}

Result<VolumeHandle> Shelf::Blank::shelve() {
  ROOST_TRY(file_->sync());
  if (shelf_.folder_) ROOST_TRY(shelf_.folder_->sync());
  auto opened = SnapshotFile::open(*file_, static_cast<std::uint64_t>(id_));
  ROOST_TRY(opened);
  const VolumeHandle volume = std::make_shared<Volume>(id_, std::move(opened), shelf_.observer_);
  const std::lock_guard lock(shelf_.mutex_);
  shelf_.volumes_.insert_or_assign(id_, volume);
  file_.reset();
  return volume;
}

VolumeHandle Shelf::get(FileId id) {
  const std::lock_guard lock(mutex_);
  if (const auto known = volumes_.find(id); known != volumes_.end()) return known->second;
  return volumes_.emplace(id, std::make_shared<Volume>(id, open(id), observer_)).first->second;
}

Result<Shelf::Blank> Shelf::blank() {
  if (const std::lock_guard lock(mutex_); volumes_.size() >= kMaxSnapshotFiles) {
    return Error{Reason::kTooManyDictionaries,
                 fmt::format("the server already holds {} versions of snapshots, which is its "
                             "limit: drop a snapshot",
                             kMaxSnapshotFiles)};
  }
  return blank(FileId{(system_random() >> 1) | 1});
}

Result<Shelf::Blank> Shelf::blank(FileId id) {
  Result<FileHandle> file =
      folder_ ? folder_->open(snapshot_name(id), Access::kCreate) : open_temporary();
  ROOST_TRY(file);
  return Blank(*this, id, std::move(*file));
}

void Shelf::sweep(const std::function<Status()>& sync_log) {
  std::vector<VolumeHandle> unused;  // Unmapped after the lock is released.
  std::unique_lock lock(mutex_);
  for (const auto& [id, volume] : volumes_) {
    if (volume.use_count() == 1) unused.push_back(volume);
  }
  lock.unlock();
  if (unused.empty() || !sync_log().ok()) return;
  for (const VolumeHandle& volume : unused) {
    remove(volume->id());
    const std::lock_guard erasing(mutex_);
    volumes_.erase(volume->id());
  }
}

ShelfUse Shelf::use() const {
  const std::lock_guard lock(mutex_);
  ShelfUse use{.files = volumes_.size()};
  for (const auto& [id, volume] : volumes_) {
    if (const auto file = volume->file(); file.ok()) use.bytes += (*file)->bytes().size();
    if (volume->is_damaged()) ++use.damaged;
  }
  return use;
}

Result<std::shared_ptr<const SnapshotFile>> Shelf::open(FileId id) const {
  invariant(folder_ != nullptr, "only recovery names a file that is not on the shelf");
  const Result<FileHandle> file = folder_->open(snapshot_name(id), Access::kRead);
  if (!file.ok()) {
    const Result<std::vector<std::string>> names = folder_->list();
    if (!names.ok() || std::ranges::count(*names, snapshot_name(id)) > 0) return file.error();
    return Error{Reason::kDamagedFile, file.error().message};
  }
  return SnapshotFile::open(**file, static_cast<std::uint64_t>(id));
}

// A file that stays is found unnamed at the next start.
void Shelf::remove(FileId id) const {
  if (folder_) std::ignore = folder_->remove(snapshot_name(id));
}

}  // namespace roost::storage
