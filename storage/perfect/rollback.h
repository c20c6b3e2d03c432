#pragma once

// Looking at a snapshot's versions, and choosing among them.

#include <optional>
#include <vector>

#include "storage/catalog.h"
#include "storage/log/observer.h"
#include "storage/perfect/versions.h"

namespace roost::storage {

struct VersionReport {
  Version version;
  bool serving = false;
  bool damaged = false;  // As far as anyone has read.
};

// Newest first.
Result<std::vector<VersionReport>> list_versions(const Catalog& catalog, std::string_view name,
                                                 Fence& fence);

// Serves the given version, or else Versions::fallback().
Result<Version> roll_back(Catalog& catalog, const Context& context, std::string_view name,
                          std::optional<std::uint64_t> number);

// For a catalog that is not being served. Reads every snapshot file in full, and forgets the
// damaged ones that `policy` lets pass. A snapshot with none left is dropped.
Status forget_damaged_versions(Catalog& catalog, const Context& context,
                               const DamagePolicy& policy);

}  // namespace roost::storage
