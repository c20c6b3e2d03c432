#include "storage/durability/backup.h"

namespace roost::storage {

Backup::Backup(History history, PieceSender files, Sequence last)
    : history_(std::move(history)),
      files_(std::move(files)),
      last_(last),
      image_(history_.lineage(), /*generation=*/0, last, history_.last_id()) {
  history_.stop_after(last);
}

Result<std::string_view> Backup::next() {
  if (given_ == bytes_.size()) {
    while (!image_.has_bytes() && !finished_) ROOST_TRY(add_some());
    bytes_ = image_.take_bytes();
    given_ = 0;
  }
  const std::string_view piece = std::string_view(bytes_).substr(given_, kMiB);
  given_ += piece.size();
  return piece;
}

Status Backup::add_some() {
  const Result<std::optional<Effect>> piece = files_.next();
  ROOST_TRY(piece);
  if (*piece) {
    image_.add({&**piece, 1});
    return {};
  }
  const Result<bool> more = history_.next(effects_);
  ROOST_TRY(more);
  finished_ = !*more;
  if (finished_) {
    image_.finish(last_);
  } else {
    image_.add(effects_);
  }
  return {};
}

}  // namespace roost::storage
