#include "storage/hashing/hasher.h"

#include <algorithm>

namespace roost::storage {

Hasher::Hasher(HashFamily family, const std::function<std::uint64_t()>& random)
    : family_(family), point_(random() % kPrime) {
  switch (family) {
    case HashFamily::kTabulation:
      for (auto& table : tables_) std::ranges::generate(table, std::cref(random));
      break;
    case HashFamily::kCarterWegman:
      a_ = 1 + (random() % (kPrime - 1));
      b_ = random() % kPrime;
      break;
    case HashFamily::kMultiplyShift:
      // Working in 128 bits makes all of the top 64 pairwise independent (Dietzfelbinger).
      for (Wide* coefficient : {&a_, &b_}) {
        *coefficient = Wide{random()} << 64;
        *coefficient |= random();
      }
      break;
  }
}

}  // namespace roost::storage
