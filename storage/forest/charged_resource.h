#pragma once

#include <memory_resource>

#include "storage/memory/memory.h"

namespace roost::storage {

// Charges what standard containers allocate to an account. It aligns to a pointer, and no further.
class ChargedResource final : public std::pmr::memory_resource {
 public:
  explicit ChargedResource(Account& account) : account_(account) {}

 private:
  void* do_allocate(std::size_t bytes, std::size_t /*alignment*/) override {
    return account_.allocate(bytes);
  }
  void do_deallocate(void* start, std::size_t bytes, std::size_t /*alignment*/) override {
    account_.free(static_cast<char*>(start), bytes);
  }
  bool do_is_equal(const memory_resource& other) const noexcept override { return this == &other; }

  Account& account_;
};

}  // namespace roost::storage
