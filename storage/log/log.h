#pragma once

#include <atomic>
#include <cstddef>
#include <functional>
#include <tuple>

#include "storage/error.h"
#include "storage/limits.h"
#include "storage/log/change.h"
#include "storage/log/sequence.h"

namespace roost::storage {

// Puts changes in one order, and says how far they are committed. Thread-safe.
//
// Writers append through a Reservation, while they hold the latches of what they change.
class Log {
 public:
  // Hears of each change as it is appended, under the latches of what it changes.
  class Listener {
   public:
    virtual ~Listener() = default;
    virtual void hear(Change change) noexcept = 0;
  };

  virtual ~Log() = default;

  // Null for none. One that is taken away may still hear of the changes under way.
  void set_listener(Listener* listener) { listener_ = listener; }

  virtual Sequence committed() const = 0;

  // Calls `then` once `sequence` is committed: at once, or later on another thread.
  virtual void when_committed(Sequence sequence, std::function<void()> then) = 0;

  // Blocks until `sequence` is committed, or never can be. Not for a serving thread.
  virtual Status await(Sequence sequence) = 0;

 private:
  friend class Reservation;

  virtual Status reserve(std::size_t bytes) = 0;
  virtual void release(std::size_t bytes) noexcept = 0;
  // Queues `change` and returns at once. Uses up `reserved_bytes`.
  virtual Sequence append(Change change, std::size_t reserved_bytes) noexcept = 0;

  std::atomic<Listener*> listener_ = nullptr;
};

// Space in a log, so that a change can be refused before it is applied and never after.
class Reservation {
 public:
  explicit Reservation(Log& log) : log_(log) {}
  Reservation(const Reservation&) = delete;
  Reservation& operator=(const Reservation&) = delete;
  ~Reservation() {
    if (bytes_ > 0) log_.release(bytes_);
  }

  // Makes sure that `change` can be appended.
  Status cover(Change change) {
    const std::size_t needed = most_bytes(change);
    return needed <= bytes_ ? Status() : extend(needed);
  }

  // Appends a change that is covered.
  Sequence append(Change change) noexcept {
    const std::size_t needed = most_bytes(change);
    invariant(needed <= bytes_, "a change is covered before it is appended");
    bytes_ -= needed;
    if (Log::Listener* const listener = log_.listener_) [[unlikely]] {
      listener->hear(change);
    }
    return log_.append(change, needed);
  }

 private:
  // What any log may spend on framing a change, and on the numbers of one effect.
  static constexpr std::size_t kChangeOverhead = 64;
  static constexpr std::size_t kEffectOverhead = 32;

  static std::size_t most_bytes(Change change) {
    std::size_t bytes = kChangeOverhead;
    for (const Effect& effect : change) {
      bytes += kEffectOverhead + effect.entry.key.size() + effect.entry.value.size();
    }
    return bytes;
  }

  Status extend(std::size_t needed);

  Log& log_;
  std::size_t bytes_ = 0;
};

// Bounds what background work leaves waiting in a log. A request needs none: its reply is held.
class Pace {
 public:
  explicit Pace(Log& log) : log_(log) {}

  void count(const Entry& entry) { bytes_ += entry.key.size() + entry.value.size() + 8; }

  // Waits for `fence` if much was counted since the last wait. Hold no latch.
  void keep(const Fence& fence) {
    if (bytes_ < 8 * kMiB) return;
    std::ignore = log_.await(fence.sequence());  // A log that has failed refuses the next write.
    bytes_ = 0;
  }

 private:
  Log& log_;
  std::size_t bytes_ = 0;
};

// Keeps nothing, so everything counts as committed at once.
class NullLog final : public Log {
 public:
  Sequence committed() const override { return {}; }
  void when_committed(Sequence /*sequence*/, std::function<void()> then) override { then(); }
  Status await(Sequence /*sequence*/) override { return {}; }

 private:
  Status reserve(std::size_t /*bytes*/) override { return {}; }
  void release(std::size_t /*bytes*/) noexcept override {}
  Sequence append(Change /*change*/, std::size_t /*reserved_bytes*/) noexcept override {
    return {};
  }
};

}  // namespace roost::storage
