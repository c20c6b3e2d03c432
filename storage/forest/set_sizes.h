#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

namespace roost::storage {

// How many sets there are of each size, so that the largest is known even after it has shrunk.
// Sets of n elements in all have fewer than sqrt(2n) distinct sizes, which bounds each call.
class SetSizes {
 public:
  // Call this before any change that takes sets away and adds one large one. May throw.
  void make_room() {
    if (large_.size() == large_.capacity()) large_.reserve((2 * large_.size()) + 2);
  }

  // NOLINTNEXTLINE(bugprone-exception-escape): there is room.
  void add(std::uint32_t size) noexcept {
    ++sets_;
    if (size < kSmall) {
      ++small_[size];
    } else if (const auto at = place(size); at != large_.end() && at->size == size) {
      ++at->sets;
    } else {
      large_.insert(at, {size, 1});
    }
  }

  void remove(std::uint32_t size) noexcept {
    --sets_;
    if (size < kSmall) {
      --small_[size];
    } else if (const auto at = place(size); --at->sets == 0) {
      large_.erase(at);
    }
  }

  // Two sets become one.
  void merge(std::uint32_t one, std::uint32_t other) noexcept {
    remove(other);
    // Most often the largest set is the one that grows, and so it keeps its place.
    if (one >= kSmall && large_.back().size == one && large_.back().sets == 1) {
      large_.back().size += other;
      return;
    }
    remove(one);
    add(one + other);
  }

  std::uint32_t sets() const { return sets_; }

  std::uint32_t largest() const {
    if (!large_.empty()) return large_.back().size;
    std::uint32_t size = kSmall - 1;
    while (size > 0 && small_[size] == 0) --size;
    return size;
  }

 private:
  static constexpr std::uint32_t kSmall = 256;

  struct Tier {
    std::uint32_t size;
    std::uint32_t sets;
  };

  std::vector<Tier>::iterator place(std::uint32_t size) {
    return std::ranges::lower_bound(large_, size, {}, &Tier::size);
  }

  std::uint32_t sets_ = 0;
  std::array<std::uint32_t, kSmall> small_{};
  std::vector<Tier> large_;  // Ascending.
};

}  // namespace roost::storage
