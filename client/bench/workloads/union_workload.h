#pragma once

#include <atomic>
#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

#include "client/bench/workloads/random.h"
#include "client/bench/workloads/workload.h"

namespace roost::bench {

// The random pairs of one round. Any of them can be computed alone, so threads share only a count.
struct RandomPairs {
  std::pair<std::uint32_t, std::uint32_t> operator[](std::uint64_t position) const {
    Random random(seed, 2 * position);
    return {random.below(elements), random.below(elements)};
  }

  std::uint64_t seed = 0;
  std::uint32_t elements = 0;
};

// What the threads share.
struct UnionRound {
  RandomPairs pairs;
  std::atomic<std::uint64_t> sent = 0;
  std::atomic<std::uint64_t> merges = 0;
  std::atomic<bool> refused = false;  // If so, the sets are no longer known.
};

// Unions race, so one answer can only be checked for sense. ExpectedSets judges the whole round.
class UnionWorkload final : public Workload {
 public:
  explicit UnionWorkload(UnionRound& round) : round_(round) {}
  ~UnionWorkload() override { round_.merges += merges_; }

  void choose(std::span<Step> steps) override {
    std::uint64_t position = round_.sent.fetch_add(steps.size());
    for (Step& step : steps) {
      const auto [left, right] = round_.pairs[position++];
      step = {.kind = Step::Kind::kUnion, .index = left, .partner = right};
    }
  }

  void check(const Step& /*step*/, const Answer& answer) override {
    if (answer.refusal) {
      tally_.count_error(*answer.refusal);
      round_.refused = true;
      return;
    }
    if (answer.applied) ++merges_;
    if (answer.found != true) ++tally_.misses;
    const std::uint64_t least = answer.applied ? 2 : 1;
    if (answer.set_size < least || answer.set_size > round_.pairs.elements) ++tally_.wrong_answers;
  }

 private:
  UnionRound& round_;
  std::uint64_t merges_ = 0;
};

// What the server's forest must be after some pairs, in whatever order they ran. Elements are
// added in the order of their indexes, so the least of a set is its oldest.
class ExpectedSets {
 public:
  ExpectedSets(const RandomPairs& pairs, std::uint64_t count)
      : parents_(pairs.elements), sizes_(pairs.elements, 1) {
    std::iota(parents_.begin(), parents_.end(), 0U);
    for (std::uint64_t position = 0; position < count; ++position) {
      const auto [left, right] = pairs[position];
      link(oldest(left), oldest(right));
    }
  }

  std::uint32_t oldest(std::uint32_t element) {
    while (parents_[element] != element) element = parents_[element] = parents_[parents_[element]];
    return element;
  }

  std::uint32_t size(std::uint32_t element) { return sizes_[oldest(element)]; }
  std::uint64_t merges() const { return merges_; }

 private:
  void link(std::uint32_t older, std::uint32_t younger) {
    if (older == younger) return;
    if (older > younger) std::swap(older, younger);
    parents_[younger] = older;
    sizes_[older] += sizes_[younger];
    ++merges_;
  }

  std::vector<std::uint32_t> parents_;
  std::vector<std::uint32_t> sizes_;
  std::uint64_t merges_ = 0;
};

}  // namespace roost::bench
