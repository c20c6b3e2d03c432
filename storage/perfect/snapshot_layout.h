#pragma once

// The bytes of a snapshot file, which docs/snapshot-format.md specifies. Files outlive releases, so
// no function here may change its results without a new format version.

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <string_view>

#include "storage/entry.h"
#include "storage/limits.h"
#include "storage/perfect/index_kind.h"

namespace roost::storage {

static_assert(std::endian::native == std::endian::little);

inline constexpr std::uint32_t kSnapshotVersion = 1;
inline constexpr std::array<char, 8> kSnapshotMagic{'R', 'O', 'O', 'S', 'T', 'S', 'N', 'P'};
inline constexpr std::uint64_t kSnapshotBlockBytes = 16 * kKiB;

template <class T>
T load_as(const char* bytes) {
  T value;
  std::memcpy(&value, bytes, sizeof value);
  return value;
}

template <class T>
std::string_view bytes_of(const T& value) {
  return {reinterpret_cast<const char*>(&value), sizeof value};
}

// Takes `fraction` as a part of 2^64, and returns that part of `range`.
inline std::uint64_t scale(std::uint64_t fraction, std::uint64_t range) {
  return static_cast<std::uint64_t>((__uint128_t{fraction} * range) >> 64);
}

// A row of the directory: the index of the keys in one range of hashes.
struct Partition {
  std::uint64_t start = 0;
  std::uint32_t keys = 0;
  std::uint32_t buckets = 0;
  std::uint32_t slots = 0;
  std::uint32_t draw = 0;  // How many of its hash functions were tried in vain.
};
static_assert(sizeof(Partition) == 24);

// The file is: header, entries, partitions, spill, directory, block checksums, end mark.
struct SnapshotHeader {
  std::array<char, 8> magic = kSnapshotMagic;
  std::uint32_t version = kSnapshotVersion;
  IndexKind index{};
  std::uint8_t offset_bytes = 0;
  std::uint16_t unused = 0;
  std::uint64_t identity = 0;
  std::uint64_t seed = 0;
  std::uint64_t count = 0;
  std::uint64_t spilled = 0;  // Keys whose whole hash equals that of a key in a partition.
  std::uint64_t partitions = 0;
  std::uint64_t entries_end = 0;
  std::uint64_t body_end = 0;  // Where the block checksums start.
  std::uint64_t checksum = 0;

  std::uint64_t directory_start() const { return body_end - (partitions * sizeof(Partition)); }
  std::uint64_t spill_start() const { return directory_start() - (spilled * offset_bytes); }
  std::uint64_t blocks() const { return ((body_end - 1) / kSnapshotBlockBytes) + 1; }
  std::uint64_t file_bytes() const { return body_end + (8 * blocks()) + 8; }
  // No byte of it is zero, so it changes wherever the file is cut.
  std::uint64_t end_mark() const { return checksum | 0x0101010101010101; }

  std::uint64_t expected_checksum() const;
  // Whether its sections lie in order inside a file of this size.
  bool fits(std::uint64_t size) const;
};
static_assert(sizeof(SnapshotHeader) == 80);

inline constexpr std::uint64_t kEntriesStart = sizeof(SnapshotHeader);

std::uint64_t snapshot_hash(std::string_view key, std::uint64_t seed);

// `bytes` start where block `number` does, and may go on past its end.
std::uint64_t block_checksum(std::string_view bytes, std::uint64_t number, std::uint64_t seed);

// The two lengths that start an entry, in the low `size` bytes of `word`.
struct EntryLengths {
  EntryLengths(std::size_t key, std::size_t value) {
    put(key);
    put(value);
  }

  void put(std::uint64_t length) {
    for (; length >= 0x80; length >>= 7) word |= ((length & 0x7f) | 0x80) << (8 * size++);
    word |= length << (8 * size++);
  }

  std::uint64_t word = 0;
  std::size_t size = 0;
};

// Reads a length of up to four bytes. If there is none, the result is too large for any entry.
inline std::uint64_t take_length(std::string_view bytes, std::uint64_t& at) {
  std::uint64_t length = 0;
  for (unsigned shift = 0; shift < 28 && at < bytes.size(); shift += 7) {
    const auto byte = static_cast<std::uint8_t>(bytes[at++]);
    length |= std::uint64_t{byte & 0x7fU} << shift;
    if (byte < 0x80) [[likely]] {
      return length;
    }
  }
  return kMaxValueBytes + 1;
}

// Reads the entry at `at`, and moves that past it. `entries` is the file up to the end of the last.
// False, with `entry` unchanged, if the bytes there are no entry.
inline bool take_entry(std::string_view entries, std::uint64_t& at, Entry& entry) {
  const std::uint64_t key = take_length(entries, at);
  const std::uint64_t value = take_length(entries, at);
  if (key > kMaxKeyBytes || value > kMaxValueBytes || key + value > entries.size() - at)
    return false;
  entry.key = {entries.data() + at, key};
  entry.value = {entries.data() + at + key, value};
  at += key + value;
  return true;
}

}  // namespace roost::storage
