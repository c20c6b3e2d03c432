#pragma once

#include <optional>
#include <vector>

#include "storage/log/frame_reader.h"

namespace roost::storage {

// Reads the changes of consecutive log files, and tells a torn tail from damage.
//
// A power cut can lose any of the bytes that were not synced, and keep later ones. So a gap in the
// sequence numbers is damage only if some later frame says that the missing change had been synced.
// Otherwise the log ends at the gap.
class LogReader {
 public:
  struct Position {
    std::size_t file = 0;
    std::uint64_t offset = sizeof(FileHeader);
  };

  // Changes up to `after` are passed over. Without it, the log starts wherever its first frame
  // does.
  LogReader(std::vector<FrameReader> files, std::optional<Sequence> after, DamagePolicy policy)
      : files_(std::move(files)),
        policy_(std::move(policy)),
        last_(after.value_or(Sequence{})),
        knows_start_(after) {}

  // Gives the effects of the next frame, valid until the next call. False at the end.
  Result<bool> next(std::vector<Effect>& effects);

  // The last change that was given or passed over.
  Sequence last() const { return last_; }
  // The end of the last frame that was accepted.
  Position end() const { return end_; }
  const std::vector<FrameReader>& files() const { return files_; }

 private:
  // Reads the first valid frame from `at` on, in any file, and moves `at` past it.
  Result<bool> find(Position& at, Frame& frame) const;
  Result<Sequence> known_synced();

  std::vector<FrameReader> files_;
  DamagePolicy policy_;
  Sequence last_;
  bool knows_start_;
  Position end_;
  Frame frame_;
  std::optional<Sequence> known_synced_;
};

}  // namespace roost::storage
