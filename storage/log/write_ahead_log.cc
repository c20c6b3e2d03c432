#include "storage/log/write_ahead_log.h"

#include <pthread.h>

#include <algorithm>
#include <tuple>
#include <utility>

namespace roost::storage {
namespace {

// How often changes that nobody waits for are written, and how often kAsync syncs.
constexpr std::chrono::milliseconds kTick(250);

// How far ahead the log claims disk. A busy log takes longer steps.
std::uint64_t step_for(std::uint64_t size) { return std::clamp(size, 64 * kKiB, 4 * kMiB); }

}  // namespace

WriteAheadLog::WriteAheadLog(LogFile file, Sequence last, Durability durability,
                             const Observer& observer)
    : durability_(durability),
      observer_(observer),
      file_(std::move(file)),
      allocated_(file_.size),
      last_(last),
      wanted_(last),
      written_(last),
      synced_(last),
      committed_(last),
      writer_([this](const std::stop_token& stop) { write_until(stop); }) {
  if (durability == Durability::kAsync) {
    syncer_ = std::jthread([this](const std::stop_token& stop) { sync_until(stop); });
  }
}

WriteAheadLog::~WriteAheadLog() {
  writer_ = {};
  syncer_ = {};
  if (failure_ || !write_queued().ok() || !sync_written().ok()) return;
  // With this mark, damage to the last changes cannot pass for a torn tail. Nothing else needs it.
  FrameBuilder mark(last_ + 1);
  const bool marked =
      last_ != Sequence{} &&
      file_.file->write(file_.size, mark.seal(synced_, file_.salt, file_.size)).ok();
  std::ignore = file_.file->truncate(file_.size + (marked ? mark.size() : 0));
  std::ignore = file_.file->sync();
}

void WriteAheadLog::when_committed(Sequence sequence, std::function<void()> then) {
  std::unique_lock lock(mutex_);
  if (sequence <= committed()) {
    lock.unlock();
    then();
    return;
  }
  waiters_.emplace(sequence, std::move(then));
  wanted_ = std::max(wanted_, sequence);
  lock.unlock();
  work_.notify_one();
}

Status WriteAheadLog::await(Sequence sequence) {
  std::unique_lock lock(mutex_);
  wanted_ = std::max(wanted_, sequence);
  work_.notify_one();
  progress_.wait(lock, [&] { return sequence <= committed() || failure_; });
  return sequence <= committed() ? Status() : *failure_;
}

Sequence WriteAheadLog::last() const {
  const std::lock_guard lock(mutex_);
  return last_;
}

std::uint64_t WriteAheadLog::appended_bytes() const {
  const std::lock_guard lock(mutex_);
  return appended_bytes_;
}

Status WriteAheadLog::sync_through(Sequence sequence) {
  ROOST_TRY(await(sequence));
  return sync_written();
}

Status WriteAheadLog::switch_to(LogFile next) {
  const std::lock_guard space(space_mutex_);
  std::unique_lock lock(mutex_);
  // What is reserved can only ever fit in this much, so the new file can honour all of it.
  const std::uint64_t room = allocated_ - file_.size;
  lock.unlock();
  if (room > 0) ROOST_TRY(next.file->allocate(next.size, room));

  lock.lock();
  allocated_ = next.size + room;
  const LogFile old = std::exchange(file_, std::move(next));
  lock.unlock();
  std::ignore = old.file->truncate(old.size);  // Zeros left at its end would do no harm.
  return {};
}

Status WriteAheadLog::reserve(std::size_t bytes) {
  for (;;) {
    {
      const std::lock_guard lock(mutex_);
      if (failure_) return *failure_;
      if (file_.size + reserved_ + bytes <= allocated_) {
        reserved_ += bytes;
        return {};
      }
    }
    // The writer keeps ahead, so only a burst, a large change or a full disk gets here.
    const std::lock_guard space(space_mutex_);
    Status made = make_room(bytes);
    if (made.ok()) continue;
    if (made.error().reason != Reason::kDiskFull) return made;
    if (!disk_full_.exchange(true)) {
      observer_.warn("the disk is full, so writes are refused: " + made.error().message);
    }
    return Error{Reason::kDiskFull,
                 "the server's disk is full, so the write was refused: free some space there"};
  }
}

void WriteAheadLog::release(std::size_t bytes) noexcept {
  const std::lock_guard lock(mutex_);
  reserved_ -= bytes;
}

// The change is already applied, so if the queue cannot grow, ending the process is right.
// NOLINTNEXTLINE(bugprone-exception-escape)
Sequence WriteAheadLog::append(Change change, std::size_t reserved_bytes) noexcept {
  const std::lock_guard lock(mutex_);
  last_ = last_ + 1;
  if (queue_.empty() || queue_.back().place.file != file_.file ||
      queue_.back().frame.size() >= kUsualFrameBytes) {
    queue_.push_back({file_, FrameBuilder(last_)});
  }
  Queued& open = queue_.back();
  open.frame.add(change);
  const std::uint64_t added = open.place.size + open.frame.size() - file_.size;
  invariant(added <= reserved_bytes, "a change takes no more than was reserved for it");
  file_.size += added;
  appended_bytes_ += added;
  reserved_ -= reserved_bytes;
  return last_;
}

Status WriteAheadLog::make_room(std::uint64_t bytes) {
  std::unique_lock lock(mutex_);
  const std::uint64_t from = allocated_;
  const std::uint64_t needed = std::max(from, file_.size + reserved_ + bytes);
  const std::uint64_t step = step_for(appended_bytes_);
  lock.unlock();
  if (needed == from && !disk_full_) return {};

  std::uint64_t to = needed + step;
  if (!file_.file->allocate(from, to - from).ok()) {
    to = needed;
    if (to > from) ROOST_TRY(file_.file->allocate(from, to - from));
  } else if (disk_full_.exchange(false)) {
    observer_.inform("the disk has room again, so writes are accepted");
  }
  lock.lock();
  allocated_ = to;
  return {};
}

void WriteAheadLog::keep_room_ahead() {
  const std::unique_lock space(space_mutex_, std::try_to_lock);
  // A failure is for the write that needs the room to report.
  if (space) std::ignore = make_room(step_for(appended_bytes()));
}

void WriteAheadLog::write_until(const std::stop_token& stop) {
  pthread_setname_np(pthread_self(), "log writer");
  while (!stop.stop_requested()) {
    std::unique_lock lock(mutex_);
    work_.wait_for(lock, stop, kTick, [&] { return wanted_ > written_; });
    const bool is_idle = queue_.empty();
    lock.unlock();
    if (!write_queued().ok()) return;
    if (durability_ == Durability::kSync && !sync_written().ok()) return;
    if (!is_idle || disk_full_) keep_room_ahead();
  }
}

void WriteAheadLog::sync_until(const std::stop_token& stop) {
  pthread_setname_np(pthread_self(), "log syncer");
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any stopping;
  auto due = std::chrono::steady_clock::now() + kTick;
  while (!stopping.wait_until(lock, stop, due, [&] { return stop.stop_requested(); })) {
    due = std::chrono::steady_clock::now() + kTick;
    if (!sync_written().ok()) return;
  }
}

Status WriteAheadLog::write_queued() {
  std::unique_lock lock(mutex_);
  if (failure_) return *failure_;
  std::vector<Queued> taken = std::exchange(queue_, {});
  const Sequence through = last_;
  const Sequence synced = synced_;
  lock.unlock();

  for (auto& [place, frame] : taken) {
    const Status wrote = place.file->write(place.size, frame.seal(synced, place.salt, place.size));
    if (!wrote.ok()) return fail(wrote.error());
  }

  lock.lock();
  written_ = through;
  for (const Queued& each : taken) {
    if (unsynced_files_.empty() || unsynced_files_.back() != each.place.file) {
      unsynced_files_.push_back(each.place.file);
    }
  }
  lock.unlock();
  if (durability_ == Durability::kAsync) commit(through);
  return {};
}

Status WriteAheadLog::sync_written() {
  const std::lock_guard one_at_a_time(sync_mutex_);
  std::unique_lock lock(mutex_);
  // After a failed sync the kernel has dropped the pages, so a second one would succeed falsely.
  if (failure_) return *failure_;
  const std::vector<FileHandle> files = std::exchange(unsynced_files_, {});
  const Sequence through = written_;
  lock.unlock();

  for (const FileHandle& file : files) {
    if (const Status synced = file->sync(); !synced.ok()) return fail(synced.error());
  }

  lock.lock();
  synced_ = through;
  lock.unlock();
  commit(through);
  return {};
}

void WriteAheadLog::commit(Sequence sequence) {
  std::vector<std::function<void()>> due;
  {
    const std::lock_guard lock(mutex_);
    if (failure_ || sequence <= committed()) return;
    committed_.store(sequence, std::memory_order_release);
    const auto end = waiters_.upper_bound(sequence);
    for (auto at = waiters_.begin(); at != end; ++at) due.push_back(std::move(at->second));
    waiters_.erase(waiters_.begin(), end);
  }
  progress_.notify_all();
  for (const auto& then : due) then();
}

Status WriteAheadLog::fail(const Error& error) {
  {
    const std::lock_guard lock(mutex_);
    failure_ = Error{Reason::kDiskFailure, error.message};
  }
  observer_.fail(error);
  progress_.notify_all();
  return error;
}

}  // namespace roost::storage
