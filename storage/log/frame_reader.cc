#include "storage/log/frame_reader.h"

#include <fmt/format.h>

#include <cstring>

namespace roost::storage {
namespace {

constexpr std::size_t kWindowBytes = 64 * kKiB;
constexpr std::uint32_t kHighestBelievableVersion = 255;  // Anything above is damage.

}  // namespace

Result<FrameReader> FrameReader::open(FileHandle file, const Magic& magic,
                                      const DamagePolicy& policy) {
  FrameReader reader(std::move(file));
  FileHeader& header = reader.header_;
  header.version = 0;
  ROOST_TRY(reader.file().read(0, {reinterpret_cast<char*>(&header), sizeof header}));
  if (header.magic != magic) {
    ROOST_TRY(policy(reader.damage(0, "it does not start as it should")));
  } else if (header.version > kFormatVersion && header.version <= kHighestBelievableVersion) {
    return Error{
        Reason::kDiskFailure,
        fmt::format("{} has format version {}, and this roostd reads up to version {}: use "
                    "a newer roostd",
                    reader.file().path(), header.version, kFormatVersion)};
  } else if (!header.is_intact()) {
    ROOST_TRY(policy(reader.damage(0, "its header fails its checksum")));
  }
  return reader;
}

Result<bool> FrameReader::find(std::uint64_t offset, Frame& frame) const {
  const bool knows_salt = header_.is_intact();
  // The frame is almost always right there, so the first window holds just one header.
  for (std::string window(sizeof(FrameHeader), '\0');; window.resize(kWindowBytes)) {
    const Result<std::size_t> got = file_->read(offset, window);
    ROOST_TRY(got);
    if (*got < sizeof(FrameHeader)) return false;
    for (std::size_t at = 0; at + sizeof(FrameHeader) <= *got; ++at, ++offset) {
      std::memcpy(&frame.header, &window[at], sizeof(FrameHeader));
      if (knows_salt ? !frame.header.is_intact(header_.salt, offset)
                     : !frame.header.is_plausible()) {
        continue;
      }
      frame.offset = offset;
      Result<bool> whole = read_payload(frame);
      if (!whole.ok() || *whole) return whole;
    }
  }
}

Result<bool> FrameReader::read_payload(Frame& frame) const {
  const std::uint64_t start = frame.offset + sizeof(FrameHeader);
  if (frame.header.payload_bytes > frame.payload.capacity()) {
    const Result<std::uint64_t> size = file_->size();
    ROOST_TRY(size);
    if (start + frame.header.payload_bytes > *size) return false;
  }
  frame.payload.resize(frame.header.payload_bytes);
  const Result<std::size_t> got = file_->read(start, frame.payload);
  ROOST_TRY(got);
  return *got == frame.payload.size() && frame.header.matches(frame.payload);
}

Result<bool> FrameReader::has_data(std::uint64_t offset) const {
  for (std::string window(kWindowBytes, '\0');; offset += window.size()) {
    const Result<std::size_t> got = file_->read(offset, window);
    ROOST_TRY(got);
    if (window.find_first_not_of('\0') != std::string::npos) return true;
    if (*got < window.size()) return false;
  }
}

Error FrameReader::damage(std::uint64_t offset, std::string_view what) const {
  return {Reason::kDamagedFile,
          fmt::format("{} is damaged at offset {}: {}", file_->path(), offset, what)};
}

bool decode_frame(const Frame& frame, std::uint64_t skipped, std::vector<Effect>& effects) {
  effects.clear();
  std::string_view payload = frame.payload;
  for (std::uint64_t index = 0; index < frame.header.changes; ++index) {
    if (!decode_change(payload, effects)) return false;
    if (index < skipped) effects.clear();
  }
  return payload.empty();
}

}  // namespace roost::storage
