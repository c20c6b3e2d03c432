#include "storage/upkeep.h"

#include <thread>
#include <vector>

namespace roost::storage {

bool Upkeep::log_erasure(std::span<const std::string_view> keys, Latch& latch) {
  std::vector<Effect> change;
  change.reserve(keys.size());
  for (const std::string_view key : keys) {
    change.push_back({Effect::kErase, dictionary_.id, {key}});
    pace_.count(change.back().entry);
  }
  Reservation reservation(context_.log);
  if (!reservation.cover(change).ok()) return false;
  latch.wrote(reservation.append(change));
  context_.fence.raise(latch.written());
  return true;
}

void Upkeep::pause() {
  pace_.keep(context_.fence);
  std::this_thread::yield();
}

}  // namespace roost::storage
