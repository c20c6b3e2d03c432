#include "storage/durability/data_directory.h"

#include <fmt/format.h>

#include "storage/durability/checkpoint.h"
#include "storage/durability/replay.h"
#include "storage/perfect/perfect_engine.h"

namespace roost::storage {
namespace {

double seconds_since(std::chrono::steady_clock::time_point start) {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

// Cuts off what follows the last good frame, and returns the file to go on with. Each file is
// synced, because a killed process leaves changes that are readable but not yet on the disk.
Result<LogFile> seal_off_tail(const LogReader& log) {
  LogFile last;
  for (std::size_t index = 0; index < log.files().size(); ++index) {
    const FrameReader& reader = log.files()[index];
    last = {reader.handle(), reader.header().salt,
            index == log.end().file ? log.end().offset : sizeof(FileHeader)};
    if (index >= log.end().file) ROOST_TRY(last.file->truncate(last.size));
    ROOST_TRY(last.file->sync());
  }
  return last;
}

// They do not stop a start: calls that need them fail, and the rest is served.
void report_unreadable_snapshots(const Catalog& catalog) {
  for (const DictionaryHandle& dictionary : catalog.capture().dictionaries) {
    const PerfectEngine* const snapshot = as_snapshot(*dictionary->engine);
    if (snapshot == nullptr) continue;
    for (const VolumeHandle& volume : snapshot->volumes()) {
      const auto file = volume->file();
      if (file.ok()) continue;
      volume->complain(
          {Reason::kDamagedFile,
           fmt::format("a version of \"{0}\" is unreadable: {1}. `roost versions {0}` shows which",
                       dictionary->name, file.error().message)});
    }
  }
}

}  // namespace

Result<std::unique_ptr<DataDirectory>> DataDirectory::open(std::shared_ptr<Folder> folder,
                                                           Catalog& catalog, Shelf& shelf,
                                                           Durability durability,
                                                           const Observer& observer) {
  std::unique_ptr<DataDirectory> directory(new DataDirectory(std::move(folder), catalog, observer));
  const Result<Inventory> inventory = claim(*directory->folder_, Access::kWrite);
  ROOST_TRY(inventory);
  ROOST_TRY(inventory->is_empty() ? directory->start(durability)
                                  : directory->recover(*inventory, durability));
  ROOST_TRY(remove_obsolete_files(*directory->folder_));
  // Recovery has synced the log, so the files that it does not name can go.
  for (const FileId id : inventory->snapshots) shelf.get(id);
  shelf.sweep([] { return Status(); });
  return directory;
}

Status DataDirectory::start(Durability durability) {
  lineage_ = {.data_set = system_random(), .epoch = 1};
  const Result<LogFile> file = LogFile::create(*folder_, lineage_, generation_);
  ROOST_TRY(file);
  log_.emplace(*file, Sequence{}, durability, observer_);
  observer_.inform("starting a new data set in " + folder_->path());
  return {};
}

Status DataDirectory::recover(const Inventory& inventory, Durability durability) {
  const auto start = std::chrono::steady_clock::now();
  observer_.inform("recovering from " + folder_->path());
  Result<History> history =
      History::of_directory(*folder_, inventory, Access::kWrite, refuse_damage);
  ROOST_TRY(history);
  const Result<Replayed> replayed = replay(*history, catalog_, observer_);
  ROOST_TRY(replayed);
  ROOST_TRY(report_tail(*history, observer_));
  report_unreadable_snapshots(catalog_);
  const Result<LogFile> file = seal_off_tail(history->log());
  ROOST_TRY(file);

  lineage_ = history->lineage();
  generation_ = inventory.logs.back();
  checkpoint_bytes_ = history->image_bytes();
  log_bytes_offset_ = history->bytes_read() - history->image_bytes();
  log_.emplace(*file, history->log().last(), durability, observer_);
  observer_.inform(
      fmt::format("recovered {} in {:.1f} s", describe(*replayed), seconds_since(start)));
  return {};
}

DiskUse DataDirectory::use() const {
  const std::uint64_t offset = log_bytes_offset_;
  const std::uint64_t appended = log_->appended_bytes();
  return {checkpoint_bytes_, offset + appended, log_->is_disk_full(), appended};
}

CheckpointTally DataDirectory::checkpoints() const {
  const std::lock_guard lock(checkpoint_mutex_);
  CheckpointTally tally = tally_;
  tally.running = checkpointing_;
  return tally;
}

Result<std::uint64_t> DataDirectory::checkpoint(const std::stop_token& stop) {
  std::unique_lock lock(checkpoint_mutex_);
  if (!checkpoint_ended_.wait(lock, stop, [&] { return !checkpointing_; })) return shutting_down();
  checkpointing_ = true;
  lock.unlock();

  const auto start = std::chrono::steady_clock::now();
  observer_.inform("checkpoint started");
  Result<std::uint64_t> size = write_checkpoint(stop);
  if (size.ok()) {
    observer_.inform(
        fmt::format("checkpoint finished: {} bytes in {:.1f} s", *size, seconds_since(start)));
  } else if (!stop.stop_requested()) {
    observer_.warn("checkpoint failed, so the log is kept: " + size.error().message);
  }

  lock.lock();
  if (size.ok()) {
    ++tally_.done;
    tally_.last_failed = false;
    tally_.last_success = std::chrono::system_clock::now();
    tally_.last_seconds = seconds_since(start);
  } else if (!stop.stop_requested()) {
    ++tally_.failed;
    tally_.last_failed = true;
  }
  checkpointing_ = false;
  checkpoint_ended_.notify_all();
  return size;
}

Status DataDirectory::begin_generation() {
  const Result<LogFile> file = LogFile::create(*folder_, lineage_, generation_ + 1);
  ROOST_TRY(file);
  ROOST_TRY(log_->switch_to(*file));
  ++generation_;
  generation_has_checkpoint_ = false;
  generation_start_ = log_->appended_bytes();
  return {};
}

Result<std::uint64_t> DataDirectory::write_checkpoint(const std::stop_token& stop) {
  // After a failure the next try shares the log file, so that tries do not pile up files.
  if (generation_has_checkpoint_) ROOST_TRY(begin_generation());
  Sequence captured_at{};
  const Catalog::Capture capture = catalog_.capture_to_walk([&] { captured_at = log_->last(); });

  Result<Draft> draft = Draft::begin(*folder_, checkpoint_name(generation_));
  ROOST_TRY(draft);
  ImageWriter image(lineage_, generation_, captured_at, capture.last_id);
  ROOST_TRY(write_dictionaries(catalog_, capture, image, *draft, stop));
  // The walk may have seen half of a transaction. Only the log can make it whole.
  const Sequence reach = log_->last();
  image.finish(reach);
  ROOST_TRY(draft->append(image.take_bytes()));
  ROOST_TRY(log_->sync_through(reach));

  const std::lock_guard lock(files_mutex_);
  ROOST_TRY(draft->publish());
  generation_has_checkpoint_ = true;
  checkpoint_bytes_ = draft->size();
  log_bytes_offset_ = -generation_start_;
  ROOST_TRY(remove_obsolete_files(*folder_));
  return draft->size();
}

Result<Backup> DataDirectory::backup() {
  const std::lock_guard lock(files_mutex_);
  Sequence last{};
  PieceSender files(catalog_.capture([&] { last = log_->last(); }));
  ROOST_TRY(log_->await(last));
  const Result<Inventory> inventory = Inventory::of(*folder_);
  ROOST_TRY(inventory);
  Result<History> history =
      History::of_directory(*folder_, *inventory, Access::kRead, refuse_damage);
  ROOST_TRY(history);
  return Backup(std::move(*history), std::move(files), last);
}

}  // namespace roost::storage
