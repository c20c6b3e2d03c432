#pragma once

#include <optional>
#include <stop_token>
#include <string>

#include "storage/perfect/shelf.h"
#include "storage/perfect/snapshot_builder.h"
#include "storage/perfect/versions.h"
#include "storage/site.h"

namespace roost::storage {

// The name that a version is for, and what may already hold it.
struct EditionTarget {
  std::string name;
  bool adds_version = false;       // If a snapshot holds it.
  bool replaces_writable = false;  // If another kind of dictionary does.
};

struct Published {
  Version version;
  bool created = false;  // The name was free.
  Summary summary;
};

// A version of a snapshot in the making. Until it is published, destroying it leaves no trace.
// It waits for the disk, so it is not for a serving thread. For one thread at a time.
class Edition {
 public:
  // Without an index, it takes that of the version that the target serves, or the default.
  static Result<Edition> begin(const Site& site, EditionTarget target,
                               std::optional<IndexKind> index, OnDuplicate on_duplicate,
                               Fence& fence);

  SnapshotBuilder& builder() { return builder_; }

  // Builds the index, and makes the file durable.
  Result<BuildReport> finish(const std::stop_token& stop);
  // After finish(): serves it from one record on.
  Result<Published> publish(Fence& fence);

 private:
  Edition(const Site& site, EditionTarget target, Shelf::Blank blank, const BuildPlan& plan);

  Site site_;
  EditionTarget target_;
  Shelf::Blank blank_;
  SnapshotBuilder builder_;
  Version version_;
  VolumeHandle volume_;
};

}  // namespace roost::storage
