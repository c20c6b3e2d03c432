#include "client/bench/workloads/zipf.h"

#include <algorithm>
#include <cmath>

namespace roost::bench {
namespace {

constexpr double kSkew = 0.99;

double weight(double x) { return std::pow(x, -kSkew); }

// An integral of the weight.
double area(double x) { return std::pow(x, 1 - kSkew) / (1 - kSkew); }

// Its inverse. The power is the 100th, for which multiplying is several times faster than pow.
double position_of_area(double given) {
  const double x = given * (1 - kSkew);
  const double x4 = (x * x) * (x * x);
  const double x20 = (x4 * x4) * (x4 * x4) * x4;
  return (x20 * x20) * (x20 * x20) * x20;
}

}  // namespace

Zipf::Zipf()
    : lowest_area_(area(1.5) - weight(1)),
      safe_distance_(2 - position_of_area(area(2.5) - weight(2))) {}

// Picks a point under the continuous curve. The strip around each whole number has a little more
// area than that number's weight, and a point in the excess is drawn again.
std::uint32_t Zipf::draw(Random& random, std::uint32_t ranks) {
  if (ranks != ranks_) {
    ranks_ = ranks;
    highest_area_ = area(ranks + 0.5);
  }
  for (;;) {
    const double point = std::lerp(lowest_area_, highest_area_, random.fraction());
    const double x = position_of_area(point);
    const double whole = std::clamp<double>(std::floor(x + 0.5), 1, ranks);
    if (whole - x <= safe_distance_ || point >= area(whole + 0.5) - weight(whole)) {
      return static_cast<std::uint32_t>(whole) - 1;
    }
  }
}

}  // namespace roost::bench
