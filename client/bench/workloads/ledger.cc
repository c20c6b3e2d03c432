#include "client/bench/workloads/ledger.h"

#include <sys/mman.h>

#include <new>
#include <stdexcept>

namespace roost::bench {

// The words must never move, so there are addresses for all. Only those that are used take memory.
Ledger::Ledger(std::uint32_t loaded, bool grows)
    : loaded_(loaded), capacity_(grows ? 4'000'000'000 : loaded), end_(loaded) {
  const std::size_t count = capacity_ / 64 + 1;
  void* const memory = mmap(nullptr, count * sizeof(std::uint64_t), PROT_READ | PROT_WRITE,
                            MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (memory == MAP_FAILED) throw std::bad_alloc();
  words_ = {static_cast<std::uint64_t*>(memory), count};
}

Ledger::~Ledger() { munmap(words_.data(), words_.size_bytes()); }

std::uint32_t Ledger::claim() {
  const std::uint32_t index = end_++;
  if (index < capacity_) return index;
  --end_;
  throw std::length_error("one run can use 4,000,000,000 keys. Shorten --duration");
}

std::uint32_t Ledger::present(std::uint32_t known) const {
  while (known < capacity_ && acknowledged(known)) ++known;
  return known;
}

}  // namespace roost::bench
