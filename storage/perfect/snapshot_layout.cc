#include "storage/perfect/snapshot_layout.h"

#include <xxhash.h>

#include <cstddef>

namespace roost::storage {

std::uint64_t SnapshotHeader::expected_checksum() const {
  return XXH3_64bits(this, offsetof(SnapshotHeader, checksum));
}

bool SnapshotHeader::fits(std::uint64_t size) const {
  if (index != IndexKind::kCompact && index != IndexKind::kFks) return false;
  if (offset_bytes < 1 || offset_bytes > 8) return false;
  if (entries_end < kEntriesStart || body_end < entries_end || size < body_end) return false;
  const std::uint64_t index_bytes = body_end - entries_end;
  // The divisions come first, so that no product can overflow.
  return size == file_bytes() && count <= (entries_end - kEntriesStart) / 2 && spilled <= count &&
         partitions <= index_bytes / sizeof(Partition) && (partitions == 0) == (count == 0) &&
         count <= (directory_start() - entries_end) / offset_bytes;
}

std::uint64_t snapshot_hash(std::string_view key, std::uint64_t seed) {
  return XXH3_64bits_withSeed(key.data(), key.size(), seed);
}

std::uint64_t block_checksum(std::string_view bytes, std::uint64_t number, std::uint64_t seed) {
  bytes = bytes.substr(0, kSnapshotBlockBytes);
  if (number == 0) bytes.remove_prefix(kEntriesStart);
  return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed + number);
}

}  // namespace roost::storage
