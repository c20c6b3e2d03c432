#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string_view>

#include "storage/entry.h"
#include "storage/log/file_system.h"
#include "storage/perfect/index_kind.h"

namespace roost::storage {

// A snapshot file, served from its mapping. docs/snapshot-format.md specifies the bytes.
// Thread-safe and lock-free.
//
// Each block's checksum is verified on its first use. Damage gives kDamagedFile, which names the
// file, to the calls that meet it. An Entry views the mapping, and is valid as long as this object.
class SnapshotFile {
 public:
  static constexpr std::size_t kWindow = 32;

  // Reads only the two ends of the file, which may be closed afterwards.
  static Result<std::shared_ptr<const SnapshotFile>> open(File& file, std::uint64_t identity);

  virtual ~SnapshotFile() = default;

  virtual std::uint64_t count() const = 0;
  virtual IndexKind index() const = 0;
  // The size of the index, apart from the one offset that each entry needs.
  virtual double index_bits_per_key() const = 0;
  // The whole file, unverified.
  virtual std::string_view bytes() const = 0;
  // What it holds beside the mapping.
  virtual std::size_t memory_bytes() const = 0;

  virtual Result<std::optional<Entry>> find(std::string_view key) const = 0;
  // Finds up to kWindow keys with their cache misses overlapped. If any of them meets damage,
  // nothing in `found` may be used.
  virtual Status find_window(std::span<const std::string_view> keys,
                             std::span<std::optional<Entry>> found) const = 0;

  // Gives the entry at `position` and moves that on, or gives nothing at the end. 0 is the start.
  // Other positions are opaque and use all 64 bits. Any value is safe, and never passes for damage.
  // One that this file did not give out gets kStalePageToken or, if it was forged, may give an
  // entry made of the file's other bytes.
  virtual Result<std::optional<Entry>> next(std::uint64_t& position) const = 0;
  // The position of the entry that a random `draw` picks, or 0 if it meets none, or damage.
  virtual std::uint64_t random_position(std::uint64_t draw) const = 0;

  // Checks every block, whether or not it was checked before.
  virtual Status verify() const = 0;

  // A file that is cut short or becomes unreadable turns into zeros, also under the views that were
  // given out. So call this after copying from an Entry or from bytes(). It costs one load.
  virtual Status check_still_whole() const = 0;
};

}  // namespace roost::storage
