#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string_view>
#include <vector>

namespace roost::bench {

// Computes the key and the value of each index, so that checking an answer needs no table and
// causes no cache miss. A view lasts until the next call of the same function.
class Dataset {
 public:
  static constexpr std::size_t kKeySize = 16;

  // A key's two values differ in every byte.
  enum class Version { kLoaded, kOverwritten };

  explicit Dataset(std::size_t value_size) : value_size_(value_size), words_(value_size / 8 + 1) {}

  // "key:aaaa", then one letter for each four bits of the index.
  std::string_view key(std::uint32_t index) {
    std::uint64_t letters = index;
    letters = (letters | letters << 16) & 0x0000ffff0000ffff;
    letters = (letters | letters << 8) & 0x00ff00ff00ff00ff;
    letters = (letters | letters << 4) & 0x0f0f0f0f0f0f0f0f;
    letters += std::uint64_t{'a'} * 0x0101010101010101;
    std::memcpy(&key_[8], &letters, sizeof letters);
    return {key_.data(), key_.size()};
  }

  std::string_view value(std::uint32_t index, Version version) {
    const std::uint64_t step = (std::uint64_t{index} + 1) * 0x9e3779b97f4a7c15;
    std::uint64_t word = 0;
    for (std::uint64_t& place : words_) {
      word += step;
      place = version == Version::kLoaded ? word : ~word;
    }
    return {reinterpret_cast<const char*>(words_.data()), value_size_};
  }

 private:
  std::size_t value_size_;
  std::vector<std::uint64_t> words_;
  std::array<char, kKeySize> key_{'k', 'e', 'y', ':', 'a', 'a', 'a', 'a'};
};

}  // namespace roost::bench
