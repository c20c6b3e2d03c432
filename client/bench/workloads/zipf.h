#pragma once

#include <cstdint>

#include "client/bench/workloads/random.h"

namespace roost::bench {

// Draws rank r, from 0, with a probability in proportion to 1 / (r + 1)^0.99, which is YCSB's
// exponent. Hörmann and Derflinger's rejection-inversion is exact and needs no table, so the number
// of ranks may change between draws.
class Zipf {
 public:
  Zipf();

  std::uint32_t draw(Random& random, std::uint32_t ranks);

 private:
  std::uint32_t ranks_ = 0;  // What `highest_area_` is for.
  double highest_area_ = 0;
  double lowest_area_;
  double safe_distance_;
};

}  // namespace roost::bench
