// Snapshots: read-only dictionaries that are published in versions.
#pragma once

#include <cstdint>
#include <optional>

#include <roost/catalog.h>
#include <roost/dictionary.h>

namespace roost {

struct Version {
  std::uint64_t number = 0;
  SnapshotIndex index = SnapshotIndex::kCompact;
  std::uint64_t count = 0;
  std::uint64_t file_bytes = 0;
  Time created_at{};
  bool serving = false;  // Whether readers see this version.
  bool damaged = false;  // Whether its file has been found to be missing or damaged.
};

struct FreezeOptions {
  std::optional<SnapshotIndex> index{};  // Unset keeps that of an existing snapshot.
  bool replace = false;  // Needed only if the name is a writable dictionary, which is then lost.
  Watcher watcher{};
};

struct FreezeResult {
  Version version;       // The one that was published.
  bool created = false;  // Whether the name was missing.
};

}  // namespace roost
