#include "storage/journal.h"

#include <fmt/format.h>

#include <new>
#include <utility>

namespace roost::storage {
namespace {

constexpr std::size_t kChunkBytes = 256 * kKiB;

Status drain_removed(Engine& removed, Journal::Side side, const Journal::Sink& sink) {
  Cursor cursor;
  for (bool more = true; more;) {
    Notes entries;
    const Result<bool> read = read_notes(removed, cursor, entries);
    ROOST_TRY(read);
    more = *read;
    Notes absences;
    if (side == Journal::kAfter) {
      entries.for_each([&](const Entry& entry, bool) { absences.add_absent(entry.key); });
    }
    ROOST_TRY(sink(side == Journal::kAfter ? absences : entries));
  }
  return {};
}

}  // namespace

void Journal::will_change(const Engine& engine, std::string_view key) noexcept {
  if (side_ != kBefore) return;
  const std::optional<Entry> entry = engine.find(key);
  add(entry.value_or(Entry{key}), entry.has_value());
}

void Journal::changed(const Effect& effect) noexcept {
  if (side_ == kAfter) add(effect.entry, effect.kind == Effect::kStore);
}

void Journal::add(const Entry& entry, bool present) noexcept {
  const std::lock_guard lock(latch_);
  try {
    Chunk* const chunk = open_chunk();
    if (chunk == nullptr) return;
    const std::size_t before = chunk->notes.bytes();
    chunk->notes.add(entry, present);
    noted_bytes_ += chunk->notes.bytes() - before;
  } catch (const std::bad_alloc&) {
    fail(Reason::kOutOfMemory);
  }
}

void Journal::lost(std::shared_ptr<Engine> removed, std::uint64_t bytes) noexcept {
  const std::lock_guard lock(latch_);
  try {
    Chunk* const chunk = open_chunk();
    if (chunk == nullptr) return;
    chunk->removed = std::move(removed);
    removed_bytes_ += bytes;
    noted_bytes_ += kKiB;  // For the engine. Its entries are still charged to the memory limit.
  } catch (const std::bad_alloc&) {
    fail(Reason::kOutOfMemory);
  }
}

// The chunk to add to, or null if nothing more is kept.
Journal::Chunk* Journal::open_chunk() {
  if (!open_) return nullptr;
  if (!chunks_.empty() && !chunks_.back().removed && chunks_.back().notes.bytes() < kChunkBytes) {
    return &chunks_.back();
  }
  if (noted_bytes_ >= kMaxBytes) {
    fail(Reason::kBusy);
  } else if (noted_bytes_ >= kChunkBytes && !memory_.admit(noted_bytes_).ok()) {
    fail(Reason::kOutOfMemory);
  }
  return open_ ? &chunks_.emplace_back() : nullptr;
}

void Journal::fail(Reason reason) noexcept {
  failure_ = reason;
  open_ = false;
}

Error Journal::explain(Reason reason) const {
  if (reason == Reason::kBusy) {
    return {reason, fmt::format("writers got more than {} MiB ahead of the copy, so nothing was "
                                "changed: try again when the dictionary is less busy",
                                kMaxBytes / kMiB)};
  }
  const Status admitted = memory_.admit(noted_bytes_);
  return admitted.ok() ? out_of_system_memory() : admitted.error();
}

Status Journal::drain(const Sink& sink) {
  std::unique_lock lock(latch_);
  if (failure_) return explain(*failure_);
  std::vector<Chunk> chunks = std::exchange(chunks_, {});
  noted_bytes_ = removed_bytes_ = 0;
  lock.unlock();

  for (Chunk& waiting : chunks) {
    const Chunk chunk = std::move(waiting);  // So that each is freed as soon as it is done with.
    ROOST_TRY(sink(chunk.notes));
    if (chunk.removed) ROOST_TRY(drain_removed(*chunk.removed, side_, sink));
  }
  return {};
}

std::uint64_t Journal::backlog() const {
  const std::lock_guard lock(latch_);
  return noted_bytes_ + removed_bytes_;
}

void Journal::close() {
  std::vector<Chunk> unwanted;  // Freed after the latch is released.
  const std::lock_guard lock(latch_);
  open_ = false;
  unwanted.swap(chunks_);
}

Progress Journal::progress() const {
  const std::lock_guard lock(latch_);
  return progress_;
}

void Journal::report(const Progress& progress) {
  const std::lock_guard lock(latch_);
  progress_ = progress;
}

Result<bool> read_notes(Engine& engine, Cursor& cursor, Notes& notes) {
  const EntryVisitor add = [&](const Entry& entry) { notes.add(entry); };
  Fence unneeded;
  Page page({.allowance = Allowance(4 * kMiB), .with_expired = true}, kDawn, unneeded, add);
  return engine.scan(cursor, page);
}

}  // namespace roost::storage
