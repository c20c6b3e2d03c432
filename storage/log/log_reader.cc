#include "storage/log/log_reader.h"

#include <fmt/format.h>

#include <utility>

namespace roost::storage {

Result<bool> LogReader::next(std::vector<Effect>& effects) {
  Position after = end_;
  Result<bool> found = find(after, frame_);
  if (!found.ok() || !*found) return found;

  const FrameHeader& header = frame_.header;
  if (!std::exchange(knows_start_, true)) last_ = Sequence{number(header.first) - 1};
  if (header.first > last_ + 1) {
    const Result<Sequence> synced = known_synced();
    ROOST_TRY(synced);
    if (*synced <= last_) return false;
    // A file whose frames were all read is not the one at fault.
    Position gap = end_;
    const Result<bool> has_rest = files_[gap.file].has_data(gap.offset);
    ROOST_TRY(has_rest);
    if (!*has_rest && frame_.offset > sizeof(FileHeader) && after.file > gap.file) {
      gap = {after.file};
    }
    ROOST_TRY(policy_(files_[gap.file].damage(
        gap.offset, fmt::format("changes {} to {} were committed, and are unreadable",
                                number(last_ + 1), number(header.first) - 1))));
    last_ = Sequence{number(header.first) - 1};
  }
  if (!decode_frame(frame_, (last_ + 1) - header.first, effects)) {
    effects.clear();
    ROOST_TRY(policy_(files_[after.file].damage(frame_.offset, "a record is malformed")));
  }
  last_ = std::max(last_, Sequence{number(header.first) + header.changes - 1});
  end_ = after;
  return true;
}

Result<bool> LogReader::find(Position& at, Frame& frame) const {
  for (; at.file < files_.size(); at = {at.file + 1}) {
    Result<bool> found = files_[at.file].find(at.offset, frame);
    if (found.ok() && *found) at.offset = frame.end();
    if (!found.ok() || *found) return found;
  }
  return false;
}

Result<Sequence> LogReader::known_synced() {
  if (known_synced_) return *known_synced_;
  Sequence synced{};
  Frame frame;
  for (Position at = end_;; synced = std::max(synced, frame.header.synced)) {
    const Result<bool> found = find(at, frame);
    ROOST_TRY(found);
    if (!*found) return known_synced_.emplace(synced);
  }
}

}  // namespace roost::storage
