#pragma once

#include <cstdint>

namespace roost::storage {

// SplitMix64: stretches one seed into as many well-mixed words as are needed.
class SplitMix {
 public:
  explicit SplitMix(std::uint64_t seed) : state_(seed) {}

  std::uint64_t operator()() {
    std::uint64_t word = state_ += 0x9e3779b97f4a7c15;
    word = (word ^ (word >> 30)) * 0xbf58476d1ce4e5b9;
    word = (word ^ (word >> 27)) * 0x94d049bb133111eb;
    return word ^ (word >> 31);
  }

 private:
  std::uint64_t state_;
};

// A word from the system's secure generator.
std::uint64_t system_random();

}  // namespace roost::storage
