#include "storage/perfect/block_writer.h"

#include <fmt/format.h>

#include <algorithm>

namespace roost::storage {

// Aligned writes of 2 MiB let the kernel cache the file in huge pages.
BlockWriter::BlockWriter(File& file, ScratchMemory& scratch, std::size_t memory_limit,
                         std::uint64_t seed)
    : file_(file),
      seed_(seed),
      flush_bytes_(std::bit_floor(std::clamp(memory_limit / 32, kSnapshotBlockBytes, 2 * kMiB))),
      buffer_(4 * kKiB, &scratch),
      checksums_(&scratch) {}

Result<std::unique_ptr<Mapping>> BlockWriter::read_back() {
  write(flushed_, buffered());
  ROOST_TRY(status_);
  Result<std::unique_ptr<Mapping>> mapping = file_.map();
  ROOST_TRY(mapping);
  const std::string_view bytes = (*mapping)->bytes();
  bool matches = bytes.size() >= size() && bytes.substr(flushed_, filled_) == buffered();
  for (std::uint64_t block = 0; matches && block < checksums_.size(); ++block) {
    matches = checksums_[block] ==
              block_checksum(bytes.substr(block * kSnapshotBlockBytes), block, seed_);
  }
  if (!matches) return read_back_failure(file_);
  return mapping;
}

void BlockWriter::rewind() {
  checksums_.clear();
  flushed_ = 0;
  filled_ = kEntriesStart;
  std::fill_n(buffer_.begin(), filled_, 0);
}

Status BlockWriter::seal(SnapshotHeader& header) {
  header.body_end = size();
  header.checksum = header.expected_checksum();
  flush();
  checksums_.push_back(header.end_mark());
  write(flushed_, {reinterpret_cast<const char*>(checksums_.data()), 8 * checksums_.size()});
  write(0, bytes_of(header));
  ROOST_TRY(status_);
  return file_bytes_ > header.file_bytes() ? file_.truncate(header.file_bytes()) : Status();
}

void BlockWriter::append_in_pieces(std::string_view bytes) {
  while (!bytes.empty()) {
    if (filled_ == flush_bytes_) flush();
    if (filled_ == buffer_.size()) buffer_.resize(2 * filled_);
    const std::size_t piece = bytes.copy(buffer_.data() + filled_, buffer_.size() - filled_);
    filled_ += piece;
    bytes.remove_prefix(piece);
  }
}

void BlockWriter::flush() {
  for (std::size_t at = 0; at < filled_; at += kSnapshotBlockBytes) {
    checksums_.push_back(block_checksum(buffered().substr(at), checksums_.size(), seed_));
  }
  write(flushed_, buffered());
  flushed_ += std::exchange(filled_, 0);
}

void BlockWriter::write(std::uint64_t offset, std::string_view bytes) {
  if (!status_.ok()) return;
  status_ = file_.write(offset, bytes);
  file_bytes_ = std::max(file_bytes_, offset + bytes.size());
  unsynced_ += bytes.size();
  // One huge sync at the end would keep the log's syncs waiting behind it.
  if (!status_.ok() || unsynced_ < 16 * kMiB) return;
  unsynced_ = 0;
  status_ = file_.sync();
}

Error read_back_failure(const File& file) {
  return {Reason::kDiskFailure,
          fmt::format("{} does not hold what was just written to it: check the disk", file.path())};
}

}  // namespace roost::storage
