#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <span>

namespace roost::bench {

// Remembers, in one bit each, the keys of which the server has acknowledged a write. Thread-safe.
class Ledger {
 public:
  // The indexes below `loaded` are in use from the start. Only if it `grows` may more be claimed.
  Ledger(std::uint32_t loaded, bool grows);
  Ledger(const Ledger&) = delete;
  Ledger& operator=(const Ledger&) = delete;
  ~Ledger();

  std::uint32_t loaded() const { return loaded_; }
  // One past the highest index in use.
  std::uint32_t end() const { return end_; }
  // Returns an unused index, or throws once four billion are in use.
  std::uint32_t claim();

  // These take an index that is in use.
  void acknowledge(std::uint32_t index) {
    // A locked instruction costs more than the rest of a put, and most find their bit set.
    if (!acknowledged(index)) word(index) |= bit(index);
  }
  bool acknowledged(std::uint32_t index) const { return (word(index) & bit(index)) != 0; }

  // Given that all indexes below `known` are in the server, returns the highest such bound.
  std::uint32_t present(std::uint32_t known) const;

 private:
  std::atomic_ref<std::uint64_t> word(std::uint32_t index) const {
    return std::atomic_ref(words_[index / 64]);
  }
  static std::uint64_t bit(std::uint32_t index) { return std::uint64_t{1} << index % 64; }

  std::uint32_t loaded_;
  std::uint32_t capacity_;
  std::atomic<std::uint32_t> end_;
  std::span<std::uint64_t> words_;
};

}  // namespace roost::bench
