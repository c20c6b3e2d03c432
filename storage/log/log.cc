#include "storage/log/log.h"

#include <future>
#include <memory>

namespace roost::storage {

void Log::await(Sequence sequence) {
  if (sequence <= committed()) return;
  const auto done = std::make_shared<std::promise<void>>();
  const std::future<void> future = done->get_future();
  when_committed(sequence, [done] { done->set_value(); });
  future.wait();
}

Status Reservation::extend(std::size_t needed) {
  // Taking more than is needed lets one visit to the log serve many writes of a batch.
  const std::size_t bytes = std::max(needed - bytes_, 16 * kKiB);
  ROOST_TRY(log_.reserve(bytes));
  bytes_ += bytes;
  return {};
}

}  // namespace roost::storage
