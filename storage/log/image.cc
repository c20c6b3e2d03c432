#include "storage/log/image.h"

#include <fmt/format.h>

namespace roost::storage {

ImageWriter::ImageWriter(const Lineage& lineage, std::uint64_t generation, Sequence sequence,
                         DictionaryId last_id) {
  FileHeader header{.magic = kImageMagic,
                    .lineage = lineage,
                    .generation = generation,
                    .sequence = sequence,
                    .last_id = last_id};
  ready_ = header.seal();
  salt_ = header.salt;
  size_ = ready_.size();
}

void ImageWriter::add(Change change) {
  frame_.add(change);
  if (frame_.size() >= kUsualFrameBytes) end_frame();
}

void ImageWriter::cut() {
  if (frame_.changes() > 0) end_frame();
}

void ImageWriter::finish(Sequence reach) {
  cut();
  end_frame(reach);
}

void ImageWriter::end_frame(Sequence synced) {
  ready_ += frame_.seal(synced, salt_, size_);
  size_ += frame_.size();
  next_ = next_ + frame_.changes();
  frame_ = FrameBuilder(next_);
}

Result<ImageReader> ImageReader::open(FileHandle file, DamagePolicy policy) {
  Result<FrameReader> frames = FrameReader::open(std::move(file), kImageMagic, policy);
  ROOST_TRY(frames);
  return ImageReader(std::move(*frames), std::move(policy));
}

Result<bool> ImageReader::next(std::vector<Effect>& effects) {
  const Result<bool> found = frames_.find(offset_, frame_);
  ROOST_TRY(found);
  if (!*found) {
    ROOST_TRY(policy_(frames_.damage(offset_, "it is cut short or unreadable from there on")));
    return false;
  }
  const FrameHeader& header = frame_.header;
  if (frame_.offset != offset_ || header.first != next_) {
    ROOST_TRY(policy_(
        frames_.damage(offset_, fmt::format("{} bytes are unreadable, which held {} records",
                                            frame_.offset - offset_, header.first - next_))));
  }
  offset_ = frame_.end();
  next_ = header.first + header.changes;
  if (!decode_frame(frame_, 0, effects)) {
    effects.clear();
    ROOST_TRY(policy_(frames_.damage(frame_.offset, "a record is malformed")));
  }
  if (header.changes > 0) return true;
  reach_ = header.synced;
  ROOST_TRY(check_end());
  return false;
}

Status ImageReader::check_end() {
  const Result<std::uint64_t> size = frames_.file().size();
  ROOST_TRY(size);
  return *size == offset_ ? Status() : policy_(frames_.damage(offset_, "it goes on past its end"));
}

}  // namespace roost::storage
