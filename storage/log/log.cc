#include "storage/log/log.h"

namespace roost::storage {

Status Reservation::extend(std::size_t needed) {
  // Taking more than is needed lets one visit to the log serve many writes of a batch.
  const std::size_t bytes = std::max(needed - bytes_, 8 * kKiB);
  ROOST_TRY(log_.reserve(bytes));
  bytes_ += bytes;
  return {};
}

}  // namespace roost::storage
