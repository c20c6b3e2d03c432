#include "storage/perfect/mapped_blocks.h"

#include <fmt/format.h>

namespace roost::storage {

Error damaged_snapshot(std::string_view path, std::string_view fault) {
  return {Reason::kDamagedFile, fmt::format("snapshot file {} {}", path, fault)};
}

MappedBlocks::MappedBlocks(std::string path, std::unique_ptr<Mapping> mapping,
                           const SnapshotHeader& header)
    : path_(std::move(path)),
      mapping_(std::move(mapping)),
      bytes_(mapping_->bytes()),
      header_(header),
      verified_((header.blocks() + 63) / 64) {}

Status MappedBlocks::verify_all() const {
  std::uint64_t block = 0;
  while (block < header_.blocks() && verify(block)) ++block;
  const bool has_header = bytes_.starts_with(bytes_of(header_));
  ROOST_TRY(check_still_whole());
  if (!has_header) return damage_at(0);
  return block == header_.blocks() ? Status() : damage_at(block * kSnapshotBlockBytes);
}

// A cut within a page raises no fault: the rest of that page just turns into zeros. A fault turns
// all of the mapping into zeros. The end mark shows both.
Status MappedBlocks::check_still_whole() const {
#if defined(__x86_64__)
  std::atomic_signal_fence(std::memory_order_seq_cst);  // The processor keeps loads in order.
#else
  __sync_synchronize();
#endif
  if (load_as<std::uint64_t>(&bytes_[bytes_.size() - 8]) == header_.end_mark()) return {};
  return damaged_snapshot(path_,
                          "was cut short, was overwritten or became unreadable while in use");
}

Error MappedBlocks::damage_at(std::uint64_t offset) const {
  return damaged_snapshot(path_, fmt::format("is damaged near offset {}", offset));
}

bool MappedBlocks::verify_unverified(std::uint64_t first, std::uint64_t last) const {
  for (std::uint64_t block = first; block <= last; ++block) {
    if (!is_verified(block) && !verify(block)) return false;
  }
  return true;
}

bool MappedBlocks::verify(std::uint64_t block) const {
  const std::string_view body = bytes_.substr(0, header_.body_end);
  const bool matches =
      load_as<std::uint64_t>(&bytes_[body.size() + (8 * block)]) ==
      block_checksum(body.substr(block * kSnapshotBlockBytes), block, header_.seed);
  if (matches != is_verified(block)) {
    const std::uint64_t bit = std::uint64_t{1} << (block % 64);
    std::atomic<std::uint64_t>& word = verified_[block / 64];
    matches ? word.fetch_or(bit, std::memory_order_relaxed)
            : word.fetch_and(~bit, std::memory_order_relaxed);
  }
  return matches;
}

}  // namespace roost::storage
