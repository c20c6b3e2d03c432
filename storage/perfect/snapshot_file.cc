#include "storage/perfect/snapshot_file.h"

#include <fmt/format.h>

#include <array>
#include <compare>

#include "storage/memory/memory.h"
#include "storage/perfect/compact_index.h"
#include "storage/perfect/fks_index.h"
#include "storage/perfect/mapped_blocks.h"

namespace roost::storage {
namespace {

// A scan's position is an offset under 16 bits that depend on it and on the file. No address space
// has room for a mapping with larger offsets.
constexpr std::uint64_t kPositionOffsetMask = (std::uint64_t{1} << 48) - 1;

std::uint64_t position_at(std::uint64_t offset, const SnapshotHeader& header) {
  return (SplitMix(offset ^ header.checksum)() & ~kPositionOffsetMask) | offset;
}

Error foreign_position() {
  return {Reason::kStalePageToken,
          "the page token is not from this version of the snapshot: start the scan again"};
}

// Unlike memcmp(), it reads nothing past the keys, where a line may start that was not prefetched.
bool is_same_key(std::string_view one, std::string_view other) {
  if (one.size() != other.size()) return false;
  if (one.size() < 8 || one.size() > 32) return one == other;
  const auto differ_at = [&](std::size_t at) {
    return load_as<std::uint64_t>(&one[at]) ^ load_as<std::uint64_t>(&other[at]);
  };
  std::uint64_t difference = differ_at(one.size() - 8);
  for (std::size_t at = 0; at + 8 < one.size(); at += 8) difference |= differ_at(at);
  return difference == 0;
}

// A binary search among the keys that share their whole hash with another.
std::optional<Entry> find_spilled(BlockReader& reader, std::string_view key, std::uint64_t hash) {
  const SnapshotHeader& header = reader.header();
  for (std::uint64_t low = 0, high = header.spilled; low < high;) {
    const std::uint64_t middle = low + ((high - low) / 2);
    std::uint64_t offset =
        reader.read_offset(header.spill_start() + (middle * header.offset_bytes));
    Entry entry;
    reader.read_key(offset, entry);
    const auto order =
        std::pair(snapshot_hash(entry.key, header.seed), entry.key) <=> std::pair(hash, key);
    if (std::is_eq(order)) {
      reader.verify_value(entry);
      return entry;
    }
    if (std::is_lt(order)) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return std::nullopt;
}

template <class Index>
class IndexedFile final : public SnapshotFile {
 public:
  IndexedFile(std::string path, std::unique_ptr<Mapping> mapping, const SnapshotHeader& header)
      : blocks_(std::move(path), std::move(mapping), header) {}

  std::uint64_t count() const override { return header().count; }
  IndexKind index() const override { return header().index; }
  std::string_view bytes() const override { return blocks_.bytes(); }
  std::size_t memory_bytes() const override { return sizeof *this + blocks_.memory_bytes(); }
  Status verify() const override { return blocks_.verify_all(); }
  Status check_still_whole() const override { return blocks_.check_still_whole(); }

  double index_bits_per_key() const override {
    if (count() == 0) return 0;
    const std::uint64_t index_bytes =
        header().body_end - header().entries_end - (count() * header().offset_bytes);
    return 8 * static_cast<double>(index_bytes) / static_cast<double>(count());
  }

  Result<std::optional<Entry>> find(std::string_view key) const override {
    std::optional<Entry> found;
    ROOST_TRY(find_window({&key, 1}, {&found, 1}));
    return found;
  }

  // Each pass starts the loads that the next one needs: a bucket, a slot, an entry.
  Status find_window(std::span<const std::string_view> keys,
                     std::span<std::optional<Entry>> found) const override {
    invariant(keys.size() <= kWindow && keys.size() <= found.size(), "a window fits its arrays");
    BlockReader reader(blocks_);
    if (count() == 0) {
      std::ranges::fill(found.first(keys.size()), std::nullopt);
      return reader.status();
    }
    const SnapshotHeader& head = header();
    std::array<std::uint64_t, kWindow> hashes;
    std::array<std::uint64_t, kWindow> offsets;
    for (std::size_t i = 0; i < keys.size(); ++i) {
      hashes[i] = snapshot_hash(keys[i], head.seed);
      offsets[i] = Index::find_bucket(head, partition_of(reader, hashes[i]), hashes[i]);
      reader.prefetch(offsets[i]);
    }
    for (std::size_t i = 0; i < keys.size(); ++i) {
      offsets[i] = Index::find_slot(reader, partition_of(reader, hashes[i]), hashes[i], offsets[i]);
      reader.prefetch(offsets[i]);
    }
    for (std::size_t i = 0; i < keys.size(); ++i) {
      if (offsets[i] != kNoSlot) offsets[i] = reader.read_offset(offsets[i]);
      reader.prefetch(offsets[i]);
      reader.prefetch(offsets[i] + reach_);
    }
    for (std::size_t i = 0; i < keys.size(); ++i) {
      found[i].reset();
      if (offsets[i] == 0) continue;
      Entry& entry = found[i].emplace();
      reader.read_key(offsets[i], entry);
      if (is_same_key(entry.key, keys[i])) {
        reader.verify_value(entry);
        continue;
      }
      const bool collides = head.spilled != 0 && snapshot_hash(entry.key, head.seed) == hashes[i];
      found[i] = collides ? find_spilled(reader, keys[i], hashes[i]) : std::nullopt;
    }
    return reader.status();
  }

  Result<std::optional<Entry>> next(std::uint64_t& position) const override {
    std::uint64_t offset = position == 0 ? kEntriesStart : position & kPositionOffsetMask;
    if (offset < kEntriesStart || offset > header().entries_end ||
        (position != 0 && position != position_at(offset, header()))) {
      return foreign_position();
    }
    BlockReader reader(blocks_);
    std::optional<Entry> entry;
    const std::uint64_t start = offset;
    if (offset < header().entries_end) {
      reader.read_key(offset, entry.emplace());
      reader.verify_value(*entry);
    }
    if (const Status status = reader.status(); !status.ok()) {
      return position != 0 && is_inside_an_entry(start) ? foreign_position() : status.error();
    }
    position = position_at(offset, header());
    return entry;
  }

  // A hash that no key has leads to some slot all the same.
  std::uint64_t random_position(std::uint64_t draw) const override {
    constexpr unsigned kTries = 256;
    BlockReader reader(blocks_);
    SplitMix hashes(draw);
    for (unsigned tries = 0; tries < kTries && count() > 0; ++tries) {
      const std::uint64_t hash = hashes();
      const Partition partition = partition_of(reader, hash);
      const std::uint64_t slot =
          Index::find_slot(reader, partition, hash, Index::find_bucket(header(), partition, hash));
      const std::uint64_t offset = slot == kNoSlot ? 0 : reader.read_offset(slot);
      if (!reader.status().ok()) break;
      if (offset != 0) return position_at(offset, header());
    }
    return 0;
  }

 private:
  const SnapshotHeader& header() const { return blocks_.header(); }

  // Whether the bytes at `offset` are sound and yet start no entry. Then a position was forged.
  bool is_inside_an_entry(std::uint64_t offset) const {
    const std::string_view entries = bytes().substr(0, header().entries_end);
    const std::size_t lengths = entries.substr(offset, sizeof EntryLengths::word).size();
    Entry entry;
    return lengths > 0 && blocks_.is_sound(offset, lengths) &&
           !take_entry(entries, offset, entry) && check_still_whole().ok();
  }

  [[gnu::always_inline]] Partition partition_of(BlockReader& reader, std::uint64_t hash) const {
    const std::uint64_t row = scale(hash, header().partitions);
    return reader.read<Partition>(directory_ + (row * sizeof(Partition)));
  }

  const MappedBlocks blocks_;
  const std::uint64_t directory_ = header().directory_start();
  // From an entry's first byte to the last of an average one, but no further than the next line.
  const std::uint64_t reach_ = std::min<std::uint64_t>(
      (header().entries_end - kEntriesStart - 1) / std::max<std::uint64_t>(header().count, 1), 64);
};

Result<SnapshotHeader> read_snapshot_header(const std::string& path, std::string_view bytes,
                                            std::uint64_t identity) {
  if (bytes.size() < sizeof(SnapshotHeader)) return damaged_snapshot(path, "is cut short");
  const auto header = load_as<SnapshotHeader>(&bytes.front());
  if (header.magic != kSnapshotMagic || header.checksum != header.expected_checksum()) {
    return damaged_snapshot(path, "has a damaged header");
  }
  if (header.version != kSnapshotVersion) {
    return Error{Reason::kDiskFailure,
                 fmt::format("snapshot file {} has format version {}, and this Roost reads only "
                             "version {}: use a newer Roost",
                             path, header.version, kSnapshotVersion)};
  }
  if (header.identity != identity) return damaged_snapshot(path, "belongs to another snapshot");
  if (bytes.size() != header.file_bytes()) {
    return damaged_snapshot(
        path, fmt::format("has {} bytes instead of {}", bytes.size(), header.file_bytes()));
  }
  if (!header.fits(bytes.size())) return damaged_snapshot(path, "has an impossible header");
  if (load_as<std::uint64_t>(&bytes[bytes.size() - 8]) != header.end_mark()) {
    return damaged_snapshot(path, "has a damaged end");
  }
  return header;
}

}  // namespace

Result<std::shared_ptr<const SnapshotFile>> SnapshotFile::open(File& file,
                                                               std::uint64_t identity) try {
  Result<std::unique_ptr<Mapping>> mapping = file.map();
  ROOST_TRY(mapping);
  const Result<SnapshotHeader> header =
      read_snapshot_header(file.path(), (*mapping)->bytes(), identity);
  if ((*mapping)->is_broken()) return damaged_snapshot(file.path(), "cannot be read");
  ROOST_TRY(header);
  std::shared_ptr<const SnapshotFile> opened;
  if (header->index == IndexKind::kCompact) {
    opened = std::make_shared<IndexedFile<CompactIndex>>(file.path(), std::move(*mapping), *header);
  } else {
    opened = std::make_shared<IndexedFile<FksIndex>>(file.path(), std::move(*mapping), *header);
  }
  return opened;
} catch (const std::bad_alloc&) {
  return out_of_system_memory();
}

}  // namespace roost::storage
