#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <stop_token>
#include <string_view>

#include "storage/duplicates.h"
#include "storage/log/file_system.h"
#include "storage/memory/memory.h"
#include "storage/perfect/index_kind.h"

namespace roost::storage {

struct BuildPlan {
  IndexKind index = IndexKind::kCompact;
  OnDuplicate on_duplicate = OnDuplicate::kError;
  std::uint64_t identity = 0;  // What SnapshotFile::open() must be given.
  std::uint64_t seed = 0;      // Of the key hash. Draw it from the system, except in tests.
};

struct BuildReport {
  std::uint64_t count = 0;
  std::uint64_t duplicates = 0;  // Calls of add() for a key that was mentioned before.
  std::uint64_t file_bytes = 0;
};

// Writes one snapshot file. Entries stream to the disk, and about 16 bytes of each stay in memory,
// within the limit of `memory`. After an error every call repeats it, and the file is of no use.
// It throws nothing. Not thread-safe.
class SnapshotBuilder {
 public:
  SnapshotBuilder(FileHandle empty_file, Memory& memory, const BuildPlan& plan);
  SnapshotBuilder(SnapshotBuilder&& other) noexcept;
  ~SnapshotBuilder();

  // `line` is what an error calls this entry. Duplicates are not noticed until finish().
  Status add(std::string_view key, std::string_view value, std::uint64_t line);
  // Not with kError. If this is the mention of `key` that wins, the snapshot will not hold it.
  Status add_absent(std::string_view key);

  // Completes the file, which the caller must then sync, and frees the memory. Call it once.
  // kError lets a key repeat with the same value, and otherwise names the earliest line that does
  // not. A stop request gives kShuttingDown.
  Result<BuildReport> finish(const std::stop_token& stop);

 private:
  class Build;

  template <class Step>
  Status attempt(const Step& step);

  FileHandle file_;
  Memory& memory_;
  BuildPlan plan_;
  std::unique_ptr<Build> build_;  // Made by the first call, which can report a failure.
  std::optional<Error> error_;
};

}  // namespace roost::storage
