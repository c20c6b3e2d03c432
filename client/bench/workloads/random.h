#pragma once

#include <cstdint>
#include <random>

namespace roost::bench {

inline std::uint64_t random_seed() {
  std::random_device device;
  return std::uniform_int_distribution<std::uint64_t>()(device);
}

// SplitMix64: a few cycles a draw, and it can start at any position of its sequence.
class Random {
 public:
  explicit Random(std::uint64_t seed, std::uint64_t position = 0)
      : state_(seed + position * kStride) {}

  std::uint32_t below(std::uint32_t bound) {
    return static_cast<std::uint32_t>((next() >> 32) * bound >> 32);
  }

  // From 0 up to, but not including, 1.
  double fraction() { return static_cast<double>(next() >> 11) * 0x1p-53; }

 private:
  static constexpr std::uint64_t kStride = 0x9e3779b97f4a7c15;

  std::uint64_t next() {
    std::uint64_t word = state_ += kStride;
    word = (word ^ word >> 30) * 0xbf58476d1ce4e5b9;
    word = (word ^ word >> 27) * 0x94d049bb133111eb;
    return word ^ word >> 31;
  }

  std::uint64_t state_;
};

}  // namespace roost::bench
