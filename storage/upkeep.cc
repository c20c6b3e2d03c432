#include "storage/upkeep.h"

#include <thread>
#include <vector>

#include "storage/journal.h"

namespace roost::storage {

Status Upkeep::log_erasure(std::span<const std::string_view> keys, Latch& latch) {
  // Even with the longest keys, this many make a change that fits in a frame.
  constexpr std::size_t kKeysPerChange = 256;
  Reservation reservation(context_.log);
  std::vector<Effect> change;
  for (; !keys.empty(); keys = keys.subspan(change.size())) {
    change.clear();
    for (const std::string_view key : keys.first(std::min(keys.size(), kKeysPerChange))) {
      change.push_back({Effect::kErase, dictionary_.id, {key}});
      pace_.count(change.back().entry);
    }
    // Keys that are logged as erased and then stay do no harm, since they have expired.
    ROOST_TRY(reservation.cover(change));
    if (Journal* journal = dictionary_.engine->journal()) {
      for (const Effect& effect : change) {
        journal->will_change(*dictionary_.engine, effect.entry.key);
        journal->changed(effect);
      }
    }
    latch.wrote(reservation.append(change));
    context_.fence.raise(latch.written());
  }
  return {};
}

void Upkeep::pause() {
  pace_.keep(context_.fence);
  std::this_thread::yield();
}

}  // namespace roost::storage
