#pragma once

#include <memory>
#include <vector>

#include "storage/engine.h"
#include "storage/memory/memory.h"
#include "storage/perfect/shelf.h"
#include "storage/perfect/versions.h"

namespace roost::storage {

// A snapshot as of one publication or rollback: it serves one version, and holds the files of the
// others. It never changes, so whoever has it answers from that version.
class PerfectEngine final : public Engine {
 public:
  // With no versions, as after damage to the log, every read fails.
  PerfectEngine(Memory& memory, Shelf& shelf, Versions versions);

  const Versions& versions() const { return versions_; }
  // In the order of versions().kept.
  const std::vector<VolumeHandle>& volumes() const { return volumes_; }

  std::size_t execute(std::span<const Operation> operations, Batch& batch) override;
  Result<bool> scan(Cursor& cursor, Page& page) override;
  Cursor random_cursor(std::uint64_t draw) override;
  Status check_readable(std::string_view key) const override;
  Status check_still_whole() const override;
  std::optional<Entry> find(std::string_view key) const override;
  Status for_each(const EntryPredicate& visit) const override;

  void tidy(Upkeep& /*upkeep*/) override {}
  Time tidy_at() const override { return kNever; }
  Details details() override;
  std::uint64_t memory_bytes() const override { return account_.bytes(); }
  std::uint64_t count(Time now) const override;

  Latch& latch(std::string_view /*key*/) override { return latch_; }
  std::vector<Latch*> latches() override { return {&latch_}; }
  std::unique_ptr<PreparedWrites> prepare(Change writes) override;

 private:
  Result<const SnapshotFile*> file() const;
  Result<std::optional<Entry>> look_up(std::string_view key) const;
  bool answer(const Operation& operation, std::optional<Entry> entry, std::string& copy,
              Batch& batch) const;
  bool execute_alone(const Operation& operation, std::string& copy, Batch& batch) const;

  const Versions versions_;
  const std::vector<VolumeHandle> volumes_;
  const Volume* serving_ = nullptr;
  Account account_;
  Latch latch_;  // For transactions and the catalog. Other readers need none.
};

// Adds the next step to damage in the version that is being served. It would not help for another.
Error advise_on_serving(Error failure);

// Null if it is no snapshot.
inline const PerfectEngine* as_snapshot(const Engine& engine) {
  return dynamic_cast<const PerfectEngine*>(&engine);
}

}  // namespace roost::storage
