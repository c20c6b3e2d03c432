#pragma once

#include <cstdint>
#include <cstring>
#include <string_view>

#include "storage/log/file_system.h"
#include "storage/perfect/scratch_memory.h"
#include "storage/perfect/snapshot_layout.h"

namespace roost::storage {

// Streams the body of a snapshot to its file, and keeps the checksum of each block. The first
// failure sticks, and what is appended after it is dropped.
class BlockWriter {
 public:
  BlockWriter(File& file, ScratchMemory& scratch, std::size_t memory_limit, std::uint64_t seed);

  const Status& status() const { return status_; }
  // The offset in the file of the next byte.
  std::uint64_t size() const { return flushed_ + filled_; }

  void append(std::string_view bytes) {
    if (bytes.size() > buffer_.size() - filled_) [[unlikely]] {
      append_in_pieces(bytes);
    } else {
      filled_ += bytes.copy(buffer_.data() + filled_, bytes.size());
    }
  }
  // Appends the low `width` bytes.
  void append_number(std::uint64_t number, std::size_t width) {
    if (sizeof number > buffer_.size() - filled_) [[unlikely]] {
      append_in_pieces(bytes_of(number).substr(0, width));
    } else {
      std::memcpy(buffer_.data() + filled_, &number, sizeof number);
      filled_ += width;
    }
  }
  template <class T>
  void append_all(const ScratchVector<T>& rows) {
    append({reinterpret_cast<const char*>(rows.data()), rows.size() * sizeof(T)});
  }

  // Maps the file, and checks that it starts with all that was appended.
  Result<std::unique_ptr<Mapping>> read_back();
  // Starts again after the header. No old byte is overwritten before size() has passed it.
  void rewind();
  // Ends the body here, completes `header`, and writes the rest of the file.
  Status seal(SnapshotHeader& header);

 private:
  void append_in_pieces(std::string_view bytes);
  void flush();
  void write(std::uint64_t offset, std::string_view bytes);
  std::string_view buffered() const { return {buffer_.data(), filled_}; }

  File& file_;
  const std::uint64_t seed_;
  const std::size_t flush_bytes_;
  ScratchVector<char> buffer_;  // Doubles until it has flush_bytes_.
  ScratchVector<std::uint64_t> checksums_;
  std::size_t filled_ = kEntriesStart;
  std::uint64_t flushed_ = 0;
  std::uint64_t unsynced_ = 0;
  std::uint64_t file_bytes_ = 0;
  Status status_;
};

// The error for a file that does not give back what was just written to it.
Error read_back_failure(const File& file);

}  // namespace roost::storage
