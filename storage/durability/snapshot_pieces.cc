#include "storage/durability/snapshot_pieces.h"

#include <fmt/format.h>

#include "storage/perfect/perfect_engine.h"

namespace roost::storage {

PieceSender::PieceSender(const Catalog::Capture& capture) {
  for (const DictionaryHandle& dictionary : capture.dictionaries) {
    const PerfectEngine* const snapshot = as_snapshot(*dictionary->engine);
    if (snapshot == nullptr) continue;
    const auto& [kept, serving] = snapshot->versions();
    for (std::size_t i = 0; i < kept.size(); ++i) {
      items_.push_back({snapshot->volumes()[i], kept[i].number == serving ? dictionary->name : ""});
    }
  }
}

Result<std::optional<Effect>> PieceSender::next() {
  for (; current_ < items_.size(); ++current_) {
    const auto& [volume, served_as] = items_[current_];
    if (const Status sound = offset_ == 0 ? volume->verify() : Status(); !sound.ok()) {
      volume->complain(sound.error());
      if (served_as.empty()) continue;
      return Error{Reason::kDamagedFile, fmt::format("cannot back up \"{}\": {}", served_as,
                                                     advise_on_serving(sound.error()).message)};
    }
    const SnapshotFile& file = **volume->file();
    ROOST_TRY(file.check_still_whole());  // It vouches for the piece before this one.
    const std::string_view piece = file.bytes().substr(offset_, kMiB);
    offset_ = piece.empty() ? 0 : offset_ + piece.size();
    if (piece.empty()) ++current_;
    return std::optional(Effect{
        Effect::kFilePiece, DictionaryId{static_cast<std::uint64_t>(volume->id())}, {{}, piece}});
  }
  return std::optional<Effect>();
}

Status PieceReceiver::take(const Effect& piece) {
  const FileId id{static_cast<std::uint64_t>(piece.dictionary)};
  if (!blank_) {
    Result<Shelf::Blank> blank = shelf_.blank(id);
    ROOST_TRY(blank);
    blank_.emplace(std::move(*blank));
    offset_ = 0;
  }
  if (blank_->id() != id) {
    return Error{Reason::kDamagedFile, "the backup holds only a part of a snapshot's file"};
  }
  const std::string_view bytes = piece.entry.value;
  if (!bytes.empty()) {
    return blank_->file()->write(std::exchange(offset_, offset_ + bytes.size()), bytes);
  }
  ROOST_TRY(blank_->shelve());
  blank_.reset();
  return {};
}

}  // namespace roost::storage
