#pragma once

// Compares sixteen tags with one. Bit i of the result is set if tags[i] == tag.

#include <bit>
#include <cstdint>
#include <cstring>

#include "storage/tables/hash_bits.h"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

namespace roost::storage {

inline constexpr std::size_t kTagGroup = 16;

inline std::uint32_t match_tags_portably(const Tag* tags, Tag tag) {
  constexpr std::uint64_t kEachByte = 0x0101010101010101;
  constexpr std::uint64_t kLowSeven = 0x7f * kEachByte;
  std::uint32_t matches = 0;
  for (std::size_t half = 0; half < kTagGroup; half += 8) {
    std::uint64_t word = 0;
    std::memcpy(&word, tags + half, sizeof word);
    word ^= tag * kEachByte;
    const std::uint64_t zero_bytes = ~(((word & kLowSeven) + kLowSeven) | word | kLowSeven) >> 7;
    // The multiplication gathers the lowest bit of each byte into the top byte.
    matches |= static_cast<std::uint32_t>((zero_bytes * 0x0102040810204080) >> 56) << half;
  }
  return matches;
}

inline std::uint32_t match_tags(const Tag* tags, Tag tag) {
#ifdef __SSE2__
  const __m128i group = _mm_loadu_si128(reinterpret_cast<const __m128i*>(tags));
  const __m128i equal = _mm_cmpeq_epi8(group, _mm_set1_epi8(static_cast<char>(tag)));
  return static_cast<std::uint32_t>(_mm_movemask_epi8(equal));
#else
  return match_tags_portably(tags, tag);
#endif
}

inline std::size_t first_match(std::uint32_t matches) {
  return static_cast<std::size_t>(std::countr_zero(matches));
}

}  // namespace roost::storage
