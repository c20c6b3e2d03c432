#pragma once

#include <string>
#include <vector>

#include "storage/log/history.h"

namespace roost::storage {

// The bytes of a backup, a piece at a time: the newest checkpoint and the log after it, checked
// and joined into one image. It writes nothing and holds up nobody, however slowly it is read.
class Backup {
 public:
  // `last` is a committed change, and no earlier than the checkpoint's reach.
  Backup(History history, Sequence last);

  // The next piece, of at most 1 MiB and valid until the next call. Empty after the last.
  Result<std::string_view> next();

 private:
  History history_;
  Sequence last_;
  ImageWriter image_;
  std::vector<Effect> effects_;
  std::string bytes_;
  std::size_t given_ = 0;
  bool finished_ = false;
};

}  // namespace roost::storage
