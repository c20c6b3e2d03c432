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

  // Differs between any two engines, across restarts too. A cursor means nothing to another.
  std::uint64_t instance() const { return instance_; }

  // These take the latches that they need.

  // Passes operations to Batch::perform, in order, until it says stop. Returns how many it took.
  virtual std::size_t execute(std::span<const Operation> operations, Batch& batch) = 0;

  // Adds a bounded number of entries to `page`, from `cursor` on, and moves `cursor` past them.
  // False at the end. A key that is present throughout a scan is met exactly once.
  virtual bool scan(Cursor& cursor, Page& page) = 0;

  // Reclaims expired entries and unused memory, holding a latch for one bounded step at a time.
  virtual void tidy(Upkeep& upkeep) = 0;
  // Before this time tidy() has nothing to do.
  virtual Time tidy_at() const = 0;

  virtual Details details() = 0;
  virtual std::uint64_t memory_bytes() const = 0;

  virtual Latch& latch(std::string_view key) = 0;
  virtual std::vector<Latch*> latches() = 0;

  // For these the caller holds the latches: of the keys, or for count() all of them.

  // An expired entry is returned too.
  virtual std::optional<Entry> find(std::string_view key) const = 0;
  virtual std::uint64_t count() const = 0;
  // Takes stores and erasures of distinct keys, which must outlive the result. The latches stay
  // held until it is destroyed. May throw std::bad_alloc.
  virtual std::unique_ptr<PreparedWrites> prepare(Change writes) = 0;

 private:
  const Options options_;
  const std::uint64_t instance_ = system_random();
};

}  // namespace roost::storage
