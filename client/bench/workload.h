#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include <roost/batch.h>

#include "client/bench/dataset.h"
#include "client/bench/settings.h"
#include "client/bench/tally.h"

namespace roost::bench {

// One operation, small enough to be remembered until its answer comes.
struct Step {
  enum class Kind { kGet, kPut };

  Kind kind = Kind::kGet;
  std::uint32_t index = 0;
};

// Chooses one thread's operations and judges their answers. It runs millions of times a second on
// the core that must keep the server busy, which is why it is all inline.
class Workload {
 public:
  Workload(const Settings& settings, std::uint64_t seed)
      : kind_(settings.workload == WorkloadKind::kPut ? Step::Kind::kPut : Step::Kind::kGet),
        keys_(settings.keys),
        random_(seed),
        dataset_(settings.value_size),
        overwritten_(kind_ == Step::Kind::kPut ? keys_ : 0) {}

  // Keys are uniform: the high half of Knuth's MMIX generator, scaled by a multiplication.
  Step next() {
    random_ = random_ * 6364136223846793005 + 1442695040888963407;
    return {kind_, static_cast<std::uint32_t>((random_ >> 32) * keys_ >> 32)};
  }

  std::string_view key(Step step) { return dataset_.key(step.index); }
  // What a put stores.
  std::string_view value(Step step) {
    return dataset_.value(step.index, Dataset::Version::kOverwritten);
  }

  void check(Step step, const Outcome& outcome) {
    if (step.kind == Step::Kind::kGet) {
      tally_.check_get(outcome, dataset_.value(step.index, Dataset::Version::kLoaded));
    } else {
      tally_.check_put(outcome);
      if (outcome.applied) overwritten_[step.index] = true;
    }
  }

  bool has_overwritten(std::uint32_t index) const {
    return index < overwritten_.size() && overwritten_[index];
  }

  Tally& tally() { return tally_; }

 private:
  Step::Kind kind_;
  std::uint32_t keys_;
  std::uint64_t random_;
  Dataset dataset_;
  std::vector<bool> overwritten_;
  Tally tally_;
};

}  // namespace roost::bench
