#include "client/bench/driver/timeline.h"

namespace roost::bench {

void Timeline::add(std::chrono::nanoseconds time, const Histogram& latencies) {
  const auto position = [&] { return static_cast<std::size_t>(time / width_); };
  while (position() >= kMostSlices) widen();
  if (slices_.size() <= position()) slices_.resize(position() + 1);
  slices_[position()].merge(latencies);
  whole_.merge(latencies);
}

void Timeline::widen() {
  for (std::size_t i = 1; i < slices_.size(); ++i) {
    if (i % 2 == 0) {
      slices_[i / 2] = slices_[i];
    } else {
      slices_[i / 2].merge(slices_[i]);
    }
  }
  slices_.resize((slices_.size() + 1) / 2);
  width_ *= 2;
}

}  // namespace roost::bench
