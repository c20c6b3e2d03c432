#pragma once

#include <string>
#include <vector>

#include "storage/durability/snapshot_pieces.h"
#include "storage/log/history.h"

namespace roost::storage {

// The bytes of a backup, a piece at a time: the snapshots' files, the newest checkpoint and the log
// after it, checked and joined into one image. It writes nothing and holds up nobody, however
// slowly it is read.
class Backup {
 public:
  // `last` is a committed change, and no earlier than the checkpoint's reach. `files` are those in
  // use as of that change.
  Backup(History history, PieceSender files, Sequence last);

  // The next piece, of at most 1 MiB and valid until the next call. Empty after the last.
  Result<std::string_view> next();

 private:
  Status add_some();

  History history_;
  PieceSender files_;
  Sequence last_;
  ImageWriter image_;
  std::vector<Effect> effects_;
  std::string bytes_;
  std::size_t given_ = 0;
  bool finished_ = false;
};

}  // namespace roost::storage
