#pragma once

#include <optional>
#include <string>

#include "storage/log/file_system.h"
#include "storage/log/format.h"
#include "storage/log/observer.h"

namespace roost::storage {

struct Frame {
  FrameHeader header;
  std::uint64_t offset = 0;
  std::string payload;

  std::uint64_t end() const { return offset + sizeof header + payload.size(); }
};

// Finds the frames of one file that pass their checksums.
class FrameReader {
 public:
  // A file of a newer format is refused whatever the policy.
  static Result<FrameReader> open(FileHandle file, const Magic& magic, const DamagePolicy& policy);

  const FileHeader& header() const { return header_; }
  File& file() const { return *file_; }
  const FileHandle& handle() const { return file_; }

  // Reads the first valid frame at or after `offset`. False if there is none.
  Result<bool> find(std::uint64_t offset, Frame& frame) const;

  // Whether anything but zeros lies at or after `offset`.
  Result<bool> has_data(std::uint64_t offset) const;

  Error damage(std::uint64_t offset, std::string_view what) const;

 private:
  explicit FrameReader(FileHandle file) : file_(std::move(file)) {}

  Result<bool> read_payload(Frame& frame) const;

  FileHandle file_;
  FileHeader header_;
};

// Replaces `effects` with those of the frame's changes, less the first `skipped`. False if the
// payload is not what the header says.
[[nodiscard]] bool decode_frame(const Frame& frame, std::uint64_t skipped,
                                std::vector<Effect>& effects);

}  // namespace roost::storage
