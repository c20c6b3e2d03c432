#pragma once

// The bytes of log files, checkpoints and backups. docs/formats.md specifies them.

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "storage/limits.h"
#include "storage/log/change.h"
#include "storage/log/sequence.h"

namespace roost::storage {

inline constexpr std::uint32_t kFormatVersion = 1;

using Magic = std::array<char, 8>;
inline constexpr Magic kLogMagic{'R', 'O', 'O', 'S', 'T', 'L', 'O', 'G'};
inline constexpr Magic kImageMagic{'R', 'O', 'O', 'S', 'T', 'I', 'M', 'G'};

// Which history a file belongs to.
struct Lineage {
  std::uint64_t data_set = 0;  // Drawn at random when the data set is made.
  std::uint64_t epoch = 0;     // Rises when a restore or a repair rewrites history.

  bool operator==(const Lineage&) const = default;
};

// Starts every file. The structs here are written as they lie in memory, little-endian.
struct FileHeader {
  Magic magic{};
  std::uint32_t version = kFormatVersion;
  std::uint32_t unused = 0;
  Lineage lineage;
  std::uint64_t generation = 0;  // The number in its name. 0 in a backup.
  Sequence sequence{};           // Of an image: the last change that need not be replayed after it.
  DictionaryId last_id{};        // Of an image: no id up to this may be used again.
  std::uint64_t salt = 0;        // Seeds the checksums of frames, so no user's bytes pass for one.
  std::uint64_t checksum = 0;

  // Draws the salt, sets the checksum, and returns the bytes to write.
  std::string_view seal();
  bool is_intact() const;
};
static_assert(sizeof(FileHeader) == 72);

// Starts a group of changes that are written together, and are there or missing together.
struct FrameHeader {
  std::uint32_t payload_bytes = 0;
  std::uint32_t changes = 0;  // None marks a clean end.
  Sequence first{};           // An image numbers its changes from 1.
  // In a log: the last change known to be on the disk when this was written.
  // At the end of an image: the last change that it may show, which the log must therefore reach.
  Sequence synced{};
  std::uint64_t payload_checksum = 0;
  std::uint64_t checksum = 0;

  // A frame is valid only at the place in the file for which it was sealed.
  bool is_intact(std::uint64_t salt, std::uint64_t offset) const;
  // All that a repair can tell when the salt is lost.
  bool is_plausible() const;
  bool matches(std::string_view payload) const;
};
static_assert(sizeof(FrameHeader) == 40);

// A writer ends a frame at the first change that passes the first size, which is about what one bad
// byte costs. No change is so large that the frame could then pass the second.
inline constexpr std::size_t kUsualFrameBytes = 64 * kKiB;
inline constexpr std::size_t kMaxFrameBytes = 64 * kMiB;

// One frame, as it is put together.
class FrameBuilder {
 public:
  explicit FrameBuilder(Sequence first) : first_(first), bytes_(sizeof(FrameHeader), '\0') {}

  void add(Change change);

  std::size_t size() const { return bytes_.size(); }
  std::uint32_t changes() const { return changes_; }

  // Fills in the header, and returns the bytes to write at `offset`.
  std::string_view seal(Sequence synced, std::uint64_t salt, std::uint64_t offset);

 private:
  Sequence first_;
  std::uint32_t changes_ = 0;
  std::string bytes_;
};

// Takes one change off the front of `payload`, and appends views of its effects. False if the
// bytes are no change.
[[nodiscard]] bool decode_change(std::string_view& payload, std::vector<Effect>& effects);

}  // namespace roost::storage
