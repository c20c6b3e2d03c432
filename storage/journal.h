#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <mutex>
#include <vector>

#include "storage/engine.h"
#include "storage/memory/memory.h"
#include "storage/notes.h"

namespace roost::storage {

// The writes that an engine takes while it is being copied. Thread-safe.
//
// A journal never holds up or fails a write. If it cannot keep one, it fails the copy.
class Journal {
 public:
  enum Side {
    kBefore,  // Keeps what each write replaces, to get back to the moment when the copy began.
    kAfter,   // Keeps what each write leaves, to catch up with the present.
  };
  using Sink = std::function<Status(const Notes&)>;

  static constexpr std::size_t kMaxBytes = 256 * kMiB;

  Journal(Side side, const Memory& memory) : side_(side), memory_(memory) {}

  // Writers call these with the latch held: one before they change a key, and one after.
  void will_change(const Engine& engine, std::string_view key) noexcept;
  void changed(const Effect& effect) noexcept;
  // All of the entries in `removed`, which take `bytes`, have left the engine.
  void lost(std::shared_ptr<Engine> removed, std::uint64_t bytes) noexcept;

  // Passes on, in order, all that was written before the call.
  Status drain(const Sink& sink);
  // About how many bytes drain() would pass on.
  std::uint64_t backlog() const;
  // Keeps nothing from now on.
  void close();

  // How far the copy has got, for whoever asks about the engine.
  Progress progress() const;
  void report(const Progress& progress);

 private:
  struct Chunk {
    Notes notes;
    std::shared_ptr<Engine> removed{};  // After the notes.
  };

  void add(const Entry& entry, bool present) noexcept;
  Chunk* open_chunk();
  void fail(Reason reason) noexcept;
  Error explain(Reason reason) const;

  const Side side_;
  const Memory& memory_;

  mutable Latch latch_;
  std::vector<Chunk> chunks_;
  std::uint64_t noted_bytes_ = 0;
  std::uint64_t removed_bytes_ = 0;
  bool open_ = true;
  std::optional<Reason> failure_;
  Progress progress_;
};

// Copies a bounded number of an engine's entries, expired ones too. False at the end.
Result<bool> read_notes(Engine& engine, Cursor& cursor, Notes& notes);

}  // namespace roost::storage
