#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "storage/log/change.h"

namespace roost::storage {

struct Version {
  std::uint64_t number = 0;    // From 1.
  std::uint64_t previous = 0;  // The one that was serving when this was published, or 0.
  FileId file{};
  IndexKind index{};
  std::uint64_t count = 0;
  std::uint64_t file_bytes = 0;
  Time created;
};

// The versions that a snapshot keeps, and which of them it serves. One record holds all of it.
struct Versions {
  static constexpr std::size_t kKept = 5;

  std::vector<Version> kept;  // Oldest first.
  std::uint64_t serving = 0;

  // Null if it is not kept.
  const Version* find(std::uint64_t number) const;
  // Where a rollback goes unless it is told, or null.
  const Version* fallback() const;

  // Numbers a new version and serves it. It displaces the oldest, but never the one just served.
  const Version& publish(Version version);

  std::string encode() const;
  // Nothing if the bytes make no sense.
  static std::optional<Versions> decode(std::string_view bytes);
};

}  // namespace roost::storage
