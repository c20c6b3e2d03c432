#pragma once

#include <cstddef>
#include <limits>

#include "storage/limits.h"

namespace roost::storage {

// How many more bytes a reply may hold. A front end's limit must admit the largest entry.
class Allowance {
 public:
  // What any front end may spend on the framing and the numbers of one outcome or entry.
  static constexpr std::size_t kItemOverhead = 40;

  explicit Allowance(std::size_t bytes = std::numeric_limits<std::size_t>::max()) : left_(bytes) {}

  bool covers(std::size_t payload_bytes, std::size_t items = 1) const {
    return payload_bytes + (items * kItemOverhead) <= left_;
  }

  // A write's outcome cannot be held back once it has happened, so room for it is checked first.
  bool covers_any_error() const { return covers(kKiB); }

  // Pays for one item, or returns false and pays nothing.
  [[nodiscard]] bool spend(std::size_t payload_bytes) {
    if (!covers(payload_bytes)) return false;
    left_ -= payload_bytes + kItemOverhead;
    return true;
  }

 private:
  std::size_t left_;
};

}  // namespace roost::storage
