#include "storage/latch.h"

#include <functional>
#include <thread>

namespace roost::storage {
namespace {

constexpr unsigned kSpins = 128;
constexpr unsigned kYields = 16;
constexpr std::chrono::microseconds kNap(20);

void relax() {
#if defined(__x86_64__)
  __builtin_ia32_pause();
#endif
}

}  // namespace

void Latch::wait_and_lock() {
  unsigned tries = 0;
  while (held_.load(std::memory_order_relaxed) || held_.exchange(true, std::memory_order_acquire)) {
    if (++tries < kSpins) {
      relax();
    } else if (tries < kSpins + kYields) {
      std::this_thread::yield();
    } else {
      std::this_thread::sleep_for(kNap);
    }
  }
}

LatchSet::LatchSet(std::vector<Latch*> latches) : latches_(std::move(latches)) {
  std::ranges::sort(latches_);
  latches_.erase(std::ranges::unique(latches_).begin(), latches_.end());
  for (Latch* latch : latches_) latch->lock();
}

LatchSet::~LatchSet() {
  for (Latch* latch : latches_) latch->unlock();
}

bool LatchSet::holds(const Latch& latch) const {
  return std::ranges::binary_search(latches_, &latch, std::less<>());
}

Sequence LatchSet::written() const {
  Sequence last{};
  for (const Latch* latch : latches_) last = std::max(last, latch->written());
  return last;
}

void LatchSet::wrote(Sequence sequence) {
  for (Latch* latch : latches_) latch->wrote(sequence);
}

Time LatchSet::advance(Time reading) {
  for (Latch* latch : latches_) reading = latch->advance(reading);
  for (Latch* latch : latches_) latch->advance(reading);
  return reading;
}

}  // namespace roost::storage
