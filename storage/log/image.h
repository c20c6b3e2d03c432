#pragma once

// An image is a list of changes that builds a whole data set from nothing. A checkpoint is an
// image, and so is a backup.

#include <string>
#include <utility>
#include <vector>

#include "storage/log/frame_reader.h"

namespace roost::storage {

// Turns changes into the bytes of an image, which the caller takes away as they come.
class ImageWriter {
 public:
  ImageWriter(const Lineage& lineage, std::uint64_t generation, Sequence sequence,
              DictionaryId last_id);

  void add(Change change);
  // Ends the frame, so that damage to what follows spares what came before.
  void cut();
  // `reach` is the last change whose effects may have got in.
  void finish(Sequence reach);

  bool has_bytes() const { return !ready_.empty(); }
  std::string take_bytes() { return std::exchange(ready_, {}); }

 private:
  void end_frame(Sequence synced = {});

  std::uint64_t salt_;
  std::uint64_t size_ = 0;
  Sequence next_{1};
  FrameBuilder frame_{next_};
  std::string ready_;
};

class ImageReader {
 public:
  static Result<ImageReader> open(FileHandle file, DamagePolicy policy);

  const FileHeader& header() const { return frames_.header(); }
  std::uint64_t bytes_read() const { return offset_; }

  // Gives the effects of the next frame, valid until the next call. False at the end.
  Result<bool> next(std::vector<Effect>& effects);

  // As ImageWriter::finish() was told. Known at the end.
  Sequence reach() const { return reach_; }

 private:
  ImageReader(FrameReader frames, DamagePolicy policy)
      : frames_(std::move(frames)), policy_(std::move(policy)) {}

  Status check_end();

  FrameReader frames_;
  DamagePolicy policy_;
  Frame frame_;
  std::uint64_t offset_ = sizeof(FileHeader);
  Sequence next_{1};
  Sequence reach_{};
};

}  // namespace roost::storage
