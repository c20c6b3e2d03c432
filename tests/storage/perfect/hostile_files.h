#pragma once

// For the tests and the fuzzer that give the snapshot reader hostile files.

#include <algorithm>
#include <span>
#include <string>

#include "storage/perfect/snapshot_file.h"
#include "storage/perfect/snapshot_layout.h"

namespace roost::storage {

// The keys of a group have one hash. XXH3 multiplies their first two words, and whoever knows the
// seed can make the first factor zero.
inline std::string colliding_key(std::uint64_t seed, std::uint64_t group, std::uint64_t member) {
  const std::array<std::uint64_t, 4> words{0xbe4ba423396cfeb8 + seed, member, group, group};
  return std::string(bytes_of(words));
}

// Makes every checksum of a changed file right, as far as its header tells where they are.
inline void reseal(std::string& bytes) {
  if (bytes.size() < sizeof(SnapshotHeader)) return;
  auto header = load_as<SnapshotHeader>(bytes.data());
  header.checksum = header.expected_checksum();
  bytes.replace(0, sizeof header, bytes_of(header));
  if (header.body_end < kEntriesStart || header.body_end > bytes.size()) return;
  bytes.resize(header.body_end);
  for (std::uint64_t block = 0; block < header.blocks(); ++block) {
    const auto body = std::string_view(bytes).substr(0, header.body_end);
    bytes += bytes_of(block_checksum(body.substr(block * kSnapshotBlockBytes), block, header.seed));
  }
  bytes += bytes_of(header.end_mark());
}

// Whether a scan ends, and it and the lookups give only errors that fit, or views of the file.
inline bool reads_stay_inside(const SnapshotFile& file, std::span<const std::string> keys) {
  const std::string_view bytes = file.bytes();
  const auto is_inside = [&](std::string_view part) {
    return part.data() >= bytes.data() && part.data() + part.size() <= bytes.data() + bytes.size();
  };
  const auto is_fine = [&](const Result<std::optional<Entry>>& read) {
    if (!read.ok()) return read.error().reason == Reason::kDamagedFile;
    return !*read || (is_inside((*read)->key) && is_inside((*read)->value));
  };
  const auto is_found_or_not = [&](std::string_view key) {
    const Result<std::optional<Entry>> found = file.find(key);
    return is_fine(found) && (!found.ok() || !*found || (*found)->key == key);
  };
  std::uint64_t position = 0;
  for (std::size_t steps = 0; steps < bytes.size(); ++steps) {
    const Result<std::optional<Entry>> entry = file.next(position);
    const bool is_refused = !entry.ok() && entry.error().reason == Reason::kStalePageToken;
    if (!is_refused && !is_fine(entry)) return false;
    if (!entry.ok() || !*entry) return std::ranges::all_of(keys, is_found_or_not);
    if (!is_found_or_not((*entry)->key)) return false;
  }
  return false;
}

}  // namespace roost::storage
