#pragma once

namespace roost::storage {

// Starts to fetch a cache line. GCC takes a function that only prefetches for one that does
// nothing, and drops calls to it. The empty assembly is a side effect that it must keep.
inline void prefetch_line(const void* address) {
  __builtin_prefetch(address);
  asm volatile("");
}

// The same for a line that will be written, and that another core may hold.
inline void prefetch_line_to_write(const void* address) {
#if defined(__x86_64__)
  // Processors that lack this instruction ignore it.
  asm volatile("prefetchw (%0)" : : "r"(address));
#else
  __builtin_prefetch(address, 1);
  asm volatile("");
#endif
}

}  // namespace roost::storage
