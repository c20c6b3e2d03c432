#pragma once

#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

namespace roost::bench {

// The random pairs of one round. Any of them can be computed alone, so threads share only a count.
struct RandomPairs {
  // The two halves of a SplitMix64 output, scaled by a multiplication.
  std::pair<std::uint32_t, std::uint32_t> operator[](std::uint64_t position) const {
    std::uint64_t word = seed + position * 0x9e3779b97f4a7c15;
    word = (word ^ word >> 30) * 0xbf58476d1ce4e5b9;
    word = (word ^ word >> 27) * 0x94d049bb133111eb;
    word ^= word >> 31;
    return {static_cast<std::uint32_t>((word >> 32) * elements >> 32),
            static_cast<std::uint32_t>((word & 0xffffffff) * elements >> 32)};
  }

  std::uint64_t seed = 0;
  std::uint32_t elements = 0;
};

// What the server's forest must be after those pairs, in whatever order they ran. Elements are
// added in the order of their indexes, so the least of a set is its oldest.
class ExpectedSets {
 public:
  ExpectedSets(const RandomPairs& pairs, std::uint64_t count)
      : parents_(pairs.elements), sizes_(pairs.elements, 1) {
    std::iota(parents_.begin(), parents_.end(), 0U);
    for (std::uint64_t position = 0; position < count; ++position) {
      const auto [left, right] = pairs[position];
      link(oldest(left), oldest(right));
    }
  }

  std::uint32_t oldest(std::uint32_t element) {
    while (parents_[element] != element) element = parents_[element] = parents_[parents_[element]];
    return element;
  }

  std::uint32_t size(std::uint32_t element) { return sizes_[oldest(element)]; }
  std::uint64_t merges() const { return merges_; }

 private:
  void link(std::uint32_t older, std::uint32_t younger) {
    if (older == younger) return;
    if (older > younger) std::swap(older, younger);
    parents_[younger] = older;
    sizes_[older] += sizes_[younger];
    ++merges_;
  }

  std::vector<std::uint32_t> parents_;
  std::vector<std::uint32_t> sizes_;
  std::uint64_t merges_ = 0;
};

}  // namespace roost::bench
