#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "storage/hashing/random.h"
#include "storage/latch.h"
#include "storage/log/change.h"
#include "storage/operation.h"
#include "storage/scan.h"
#include "storage/stats.h"

namespace roost::storage {

class Batch;
class Journal;
class Upkeep;

// Writes for which everything is allocated. Destroying them unapplied leaves no trace.
class PreparedWrites {
 public:
  virtual ~PreparedWrites() = default;
  virtual void apply() noexcept = 0;
};

// A data structure that holds one dictionary's entries. It knows where entries are and which latch
// guards them, and nothing of conditions, limits or the log: those are in Batch and Transaction.
class Engine {
 public:
  explicit Engine(const Options& options) : options_(options) {}
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  virtual ~Engine() = default;

  const Options& options() const { return options_; }
  // A snapshot never changes, and refuses writes.
  bool is_snapshot() const { return options_.engine == EngineKind::kPerfect; }
  // A forest has sets of elements in place of entries.
  bool is_forest() const { return options_.engine == EngineKind::kForest; }

  // Differs between any two engines, across restarts too. A cursor means nothing to another.
  std::uint64_t instance() const { return instance_; }

  // These take the latches that they need.

  // Passes operations to Batch::perform, in order, until it says stop. Returns how many it took.
  virtual std::size_t execute(std::span<const Operation> operations, Batch& batch) = 0;

  // Adds a bounded number of entries to `page`, from `cursor` on, and moves `cursor` past them.
  // False at the end. A key that is present throughout a scan is met exactly once.
  virtual Result<bool> scan(Cursor& cursor, Page& page) = 0;
  // A place from which to scan, which a random `draw` puts anywhere among the entries.
  virtual Cursor random_cursor(std::uint64_t draw) { return {draw}; }

  // Reclaims expired entries and unused memory, holding a latch for one bounded step at a time.
  virtual void tidy(Upkeep& upkeep) = 0;
  // Before this time tidy() has nothing to do.
  virtual Time tidy_at() const = 0;

  // Fails if find() could not tell the truth about `key`. It may wait for the disk.
  virtual Status check_readable(std::string_view /*key*/) const { return {}; }
  // Fails if what find() has given since then may have been wrong.
  virtual Status check_still_whole() const { return {}; }

  virtual Details details() = 0;
  virtual std::uint64_t memory_bytes() const = 0;

  virtual Latch& latch(std::string_view key) = 0;
  virtual std::vector<Latch*> latches() = 0;

  // For these the caller holds the latches: of the keys, or else all of them.

  // An expired entry is returned too.
  virtual std::optional<Entry> find(std::string_view key) const = 0;
  // Shows each entry, expired ones too, until `visit` returns false.
  virtual Status for_each(const EntryPredicate& visit) const = 0;
  // A hash engine counts expired entries too, until they are reclaimed.
  virtual std::uint64_t count(Time now) const = 0;
  // For an engine that does not: reclaims a bounded number of them. Returns kNotYet while so many
  // are left that counting would be slow, or the log's error if it has no room.
  virtual Status settle(Upkeep& /*upkeep*/) { return {}; }
  // Takes stores and erasures of distinct keys, which must outlive the result. The latches stay
  // held until it is destroyed. May throw std::bad_alloc.
  virtual std::unique_ptr<PreparedWrites> prepare(Change writes) = 0;

  // Where writers tell what they do while the engine is being copied. Any one latch is enough to
  // read it.
  Journal* journal() const { return journal_; }
  void set_journal(Journal* journal) { journal_ = journal; }

 private:
  Journal* journal_ = nullptr;
  const Options options_;
  const std::uint64_t instance_ = system_random();
};

}  // namespace roost::storage
