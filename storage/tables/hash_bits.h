#pragma once

// How the bits of a hash are spent, from the top:
//
//   8: the part | 24: the segment within the part | 21: the slot within the segment | 8: the tag

#include <cstddef>
#include <cstdint>

#include "storage/hashing/hasher.h"

namespace roost::storage {

inline constexpr unsigned kPartBits = 8;
inline constexpr unsigned kMaxDepth = 24;

// A byte kept beside a reference, so that most other keys are passed over without being read.
using Tag = std::uint8_t;
inline constexpr Tag kEmpty = 0;
inline constexpr Tag kTombstone = 1;

inline std::size_t part_of(Hash hash) { return hash >> (64 - kPartBits); }

// Maps 32 bits onto [0, size), by their top bits.
inline std::size_t scale(std::uint32_t bits, std::size_t size) { return (bits * size) >> 32; }

inline std::size_t segment_of(Hash hash, std::size_t segments) {
  return scale(static_cast<std::uint32_t>(hash >> (32 - kPartBits)), segments);
}

inline std::size_t home_of(Hash hash, std::size_t slots) {
  return scale(static_cast<std::uint32_t>(hash), slots);
}

inline Tag tag_of(Hash hash) {
  const auto tag = static_cast<Tag>(hash >> 3);
  return tag > kTombstone ? tag : static_cast<Tag>(tag + 2);
}

// The bits that vary among the keys of a segment of this depth.
inline Hash bits_below(unsigned depth) { return ~Hash{0} >> (kPartBits + depth); }

}  // namespace roost::storage
