#include "storage/durability/backup.h"

namespace roost::storage {

Backup::Backup(History history, Sequence last)
    : history_(std::move(history)),
      last_(last),
      image_(history_.lineage(), /*generation=*/0, last, history_.last_id()) {
  history_.stop_after(last);
}

Result<std::string_view> Backup::next() {
  if (given_ == bytes_.size()) {
    while (!image_.has_bytes() && !finished_) {
      const Result<bool> more = history_.next(effects_);
      ROOST_TRY(more);
      finished_ = !*more;
      if (finished_) {
        image_.finish(last_);
      } else {
        image_.add(effects_);
      }
    }
    bytes_ = image_.take_bytes();
    given_ = 0;
  }
  const std::string_view piece = std::string_view(bytes_).substr(given_, kMiB);
  given_ += piece.size();
  return piece;
}

}  // namespace roost::storage
