#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "storage/log/file_system.h"
#include "storage/memory/prefetch.h"
#include "storage/perfect/snapshot_layout.h"

namespace roost::storage {

Error damaged_snapshot(std::string_view path, std::string_view fault);

// The mapping of a snapshot, and which of its blocks have been verified. Thread-safe and lock-free.
class MappedBlocks {
 public:
  // `header` must fit the mapping.
  MappedBlocks(std::string path, std::unique_ptr<Mapping> mapping, const SnapshotHeader& header);

  const SnapshotHeader& header() const { return header_; }
  std::string_view bytes() const { return bytes_; }
  std::size_t memory_bytes() const { return path_.size() + (8 * verified_.size()); }

  // Whether these bytes, at least one and all inside the body, match their checksums.
  bool is_sound(std::uint64_t offset, std::uint64_t size) const {
    const std::uint64_t first = offset / kSnapshotBlockBytes;
    const std::uint64_t last = (offset + size - 1) / kSnapshotBlockBytes;
    return (first == last && is_verified(first)) || verify_unverified(first, last);
  }
  Status verify_all() const;

  // Fails if the file was cut short or replaced, or had an unreadable page, before this call.
  Status check_still_whole() const;
  Error damage_at(std::uint64_t offset) const;

 private:
  bool is_verified(std::uint64_t block) const {
    return ((verified_[block / 64].load(std::memory_order_relaxed) >> (block % 64)) & 1) != 0;
  }
  bool verify_unverified(std::uint64_t first, std::uint64_t last) const;
  bool verify(std::uint64_t block) const;

  const std::string path_;
  const std::unique_ptr<Mapping> mapping_;
  const std::string_view bytes_;
  const SnapshotHeader header_;
  mutable std::vector<std::atomic<std::uint64_t>> verified_;
};

// The reads of one call. A read that is out of bounds or meets damage gives zeros and is noted, so
// a lookup runs to its end and asks once. Nothing in the file is trusted or read twice.
class BlockReader {
 public:
  explicit BlockReader(const MappedBlocks& blocks)
      : blocks_(blocks), header_(blocks.header()), file_(blocks.bytes().data()) {}

  const SnapshotHeader& header() const { return header_; }

  template <class T>
  T read(std::uint64_t offset) {
    static constexpr std::array<char, sizeof(T)> kZeros{};
    return load_as<T>(admit(offset, sizeof(T)) ? file_ + offset : kZeros.data());
  }

  // The checksums follow the body, so eight bytes can be loaded anywhere in it.
  std::uint64_t read_offset(std::uint64_t offset) {
    if (!admit(offset, header_.offset_bytes)) return 0;
    return load_as<std::uint64_t>(file_ + offset) & offset_mask_;
  }

  // Moves `offset` past the entry, and verifies all of it but the value, which may be large and of
  // no interest. It fills `entry` in place, since a copy would stall a lookup.
  [[gnu::always_inline]] void read_key(std::uint64_t& offset, Entry& entry) {
    const std::uint64_t start = offset;
    if (take_entry({file_, header_.entries_end}, offset, entry) && start >= kEntriesStart &&
        blocks_.is_sound(start, offset - entry.value.size() - start)) [[likely]] {
      return;
    }
    note_damage(start);
    entry = {};
  }

  [[gnu::always_inline]] void verify_value(const Entry& entry) {
    if (entry.value.empty()) return;
    admit(static_cast<std::uint64_t>(entry.value.data() - file_), entry.value.size());
  }

  void prefetch(std::uint64_t offset) const {
    prefetch_line(file_ + std::min(offset, header_.body_end));
  }

  // Whether all that was read can be believed.
  Status status() const {
    Status whole = blocks_.check_still_whole();
    return whole.ok() && met_damage_ ? blocks_.damage_at(first_damage_) : whole;
  }

 private:
  [[gnu::always_inline]] bool admit(std::uint64_t offset, std::uint64_t size) {
    if (offset <= header_.body_end - size && blocks_.is_sound(offset, size)) [[likely]] {
      return true;
    }
    note_damage(offset);
    return false;
  }

  void note_damage(std::uint64_t offset) {
    if (!std::exchange(met_damage_, true)) first_damage_ = offset;
  }

  const MappedBlocks& blocks_;
  const SnapshotHeader& header_;
  const char* const file_;
  const std::uint64_t offset_mask_ = ~std::uint64_t{0} >> (64 - (8 * header_.offset_bytes));
  bool met_damage_ = false;
  std::uint64_t first_damage_ = 0;
};

}  // namespace roost::storage
