#pragma once

#include <memory_resource>
#include <vector>

#include "storage/memory/memory.h"

namespace roost::storage {

// Memory for the containers of one build, which must not outlive it.
class ScratchMemory final : public std::pmr::memory_resource {
 public:
  // Thrown by an allocation that would pass the limit.
  struct Refusal : std::bad_alloc {};

  explicit ScratchMemory(Memory& memory) : memory_(memory), account_(memory, Account::Scratch{}) {}

 private:
  void* do_allocate(std::size_t bytes, std::size_t alignment) override {
    invariant(alignment <= alignof(void*), "scratch memory needs no special alignment");
    if (!memory_.admit(bytes).ok()) throw Refusal();
    return account_.allocate(bytes);
  }
  void do_deallocate(void* start, std::size_t bytes, std::size_t /*alignment*/) override {
    account_.free(static_cast<char*>(start), bytes);
  }
  bool do_is_equal(const memory_resource& other) const noexcept override { return this == &other; }

  Memory& memory_;
  Account account_;
};

template <class T>
using ScratchVector = std::pmr::vector<T>;

}  // namespace roost::storage
