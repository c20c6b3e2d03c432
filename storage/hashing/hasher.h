#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <functional>
#include <string_view>

namespace roost::storage {

// The numbers are those of the API and of the files, and never change.
enum class HashFamily : std::uint8_t { kTabulation = 1, kCarterWegman = 2, kMultiplyShift = 3 };

// The top 61 bits are a family's output. The lowest three may be zero.
using Hash = std::uint64_t;

// One function drawn from a hash family. Immutable.
//
// A key is first compressed to 61 bits: its length and its 7-byte words are the coefficients of a
// polynomial, evaluated at a random point modulo 2^61 - 1. The family then hashes that number.
class Hasher {
 public:
  Hasher(HashFamily family, const std::function<std::uint64_t()>& random);

  Hash operator()(std::string_view key) const {
    const std::uint64_t x = compress(key);
    if (family_ == HashFamily::kTabulation) [[likely]] {
      Hash hash = 0;
#pragma GCC unroll 8
      for (std::size_t i = 0; i < 8; ++i) hash ^= tables_[i][(x >> (8 * i)) & 0xff];
      return hash;
    }
    const Wide line = (a_ * x) + b_;
    if (family_ == HashFamily::kMultiplyShift) return static_cast<Hash>(line >> 64);
    const auto low = static_cast<std::uint64_t>(line) & kPrime;
    return reduce(fold(low + static_cast<std::uint64_t>(line >> 61))) << 3;
  }

 private:
  static_assert(std::endian::native == std::endian::little);
  using Wide = __uint128_t;
  static constexpr std::uint64_t kPrime = (std::uint64_t{1} << 61) - 1;

  // Congruent to `value` modulo the prime, and less than twice the prime.
  static std::uint64_t fold(std::uint64_t value) { return (value & kPrime) + (value >> 61); }
  static std::uint64_t reduce(std::uint64_t folded) {
    return folded >= kPrime ? folded - kPrime : folded;
  }
  static std::uint64_t load(const char* bytes) {
    std::uint64_t word = 0;
    std::memcpy(&word, bytes, sizeof word);
    return word;
  }

  // Congruent to sum * point + word. Scaling the point by 8 splits the product at bit 61.
  std::uint64_t horner(std::uint64_t sum, std::uint64_t word) const {
    const Wide product = Wide{sum} * (point_ << 3);
    return fold((static_cast<std::uint64_t>(product) >> 3) +
                static_cast<std::uint64_t>(product >> 64) + word);
  }

  std::uint64_t compress(std::string_view key) const {
    std::uint64_t sum = key.size();
    std::size_t at = 0;
    for (; at + 7 < key.size(); at += 7) {
      sum = horner(sum, load(key.data() + at) & (~std::uint64_t{0} >> 8));
    }
    std::uint64_t last = 0;
    if (key.size() >= 8) {
      last = load(key.data() + key.size() - 8) >> (8 * (8 - (key.size() - at)));
    } else {
      for (std::size_t i = key.size(); i-- > 0;) {
        last = (last << 8) | static_cast<std::uint8_t>(key[i]);
      }
    }
    return reduce(horner(sum, last));
  }

  HashFamily family_;
  std::uint64_t point_;
  Wide a_ = 0;
  Wide b_ = 0;
  std::array<std::array<std::uint64_t, 256>, 8> tables_{};
};

}  // namespace roost::storage
