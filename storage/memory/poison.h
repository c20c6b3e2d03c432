#pragma once

// Tells AddressSanitizer which parts of our own pages may be touched. Free in other builds.

#include <sanitizer/asan_interface.h>

#include <cstddef>

namespace roost::storage {

inline void poison(const void* start, std::size_t bytes) {
  ASAN_POISON_MEMORY_REGION(start, bytes);
}

inline void unpoison(const void* start, std::size_t bytes) {
  ASAN_UNPOISON_MEMORY_REGION(start, bytes);
}

}  // namespace roost::storage
