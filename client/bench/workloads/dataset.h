#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <optional>
#include <string_view>
#include <vector>

namespace roost::bench {

// A key's two values differ in every byte.
enum class Edition : std::uint8_t { kLoaded, kWritten };

// Computes the key and the value of each index, so that checking an answer needs no table and
// causes no cache miss. A view lasts until the next call of the same function.
class Dataset {
 public:
  static constexpr std::size_t kKeySize = 16;

  // Runs with different seeds have different keys, so that they can share a server's key space.
  Dataset(std::uint64_t seed, std::size_t value_size)
      : value_size_(value_size), words_(value_size / 8 + 1) {
    constexpr std::string_view kSymbols =
        "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
    for (std::size_t i = 3; i < kPrefixSize; ++i, seed /= kSymbols.size()) {
      key_[i] = kSymbols[seed % kSymbols.size()];
    }
  }

  // "rb:" and five symbols that depend on the seed.
  std::string_view prefix() const { return {key_.data(), kPrefixSize}; }

  // The prefix, then one letter for each four bits of the index. The lowest bits come first, so
  // successive indexes are scattered over the order of the keys.
  std::string_view key(std::uint32_t index) {
    std::uint64_t letters = index;
    letters = (letters | letters << 16) & 0x0000ffff0000ffff;
    letters = (letters | letters << 8) & 0x00ff00ff00ff00ff;
    letters = (letters | letters << 4) & 0x0f0f0f0f0f0f0f0f;
    letters += std::uint64_t{'a'} * 0x0101010101010101;
    std::memcpy(&key_[kPrefixSize], &letters, sizeof letters);
    return {key_.data(), key_.size()};
  }

  // Nothing if `key` is not one of this dataset.
  std::optional<std::uint32_t> index_of(std::string_view key) const {
    if (key.size() != kKeySize || !key.starts_with(prefix())) return std::nullopt;
    std::uint32_t index = 0;
    for (const char letter : key.substr(kPrefixSize)) {
      if (letter < 'a' || letter > 'p') return std::nullopt;
      index = index >> 4 | static_cast<std::uint32_t>(letter - 'a') << 28;
    }
    return index;
  }

  // Among the indexes below `count`, which `index` is one of, the one whose key comes next.
  static std::optional<std::uint32_t> successor(std::uint32_t index, std::uint32_t count) {
    for (std::uint32_t unit = 1U << 28; unit > 0; unit >>= 4) {
      if (index < 15 * unit && index + unit < count) return index + unit;
      index &= unit - 1;
    }
    return std::nullopt;
  }

  std::string_view value(std::uint32_t index, Edition edition) {
    const std::uint64_t step = (std::uint64_t{index} + 1) * 0x9e3779b97f4a7c15;
    const std::uint64_t flip = edition == Edition::kLoaded ? 0 : ~std::uint64_t{0};
    std::uint64_t word = 0;
    for (std::uint64_t& place : words_) {
      word += step;
      place = word ^ flip;
    }
    return {reinterpret_cast<const char*>(words_.data()), value_size_};
  }

 private:
  static constexpr std::size_t kPrefixSize = 8;

  std::size_t value_size_;
  std::vector<std::uint64_t> words_;
  std::array<char, kKeySize> key_{'r', 'b', ':'};
};

}  // namespace roost::bench
