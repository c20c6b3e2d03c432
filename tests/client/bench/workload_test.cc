#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <functional>
#include <string>
#include <vector>

#include "client/bench/workloads/key_workload.h"

namespace roost::bench {
namespace {

constexpr std::size_t kDraws = 200'000;

// A workload of the catalogue, on 100 keys.
struct Trial {
  explicit Trial(std::string_view name)
      : settings{.workload = *std::ranges::find(kMixes, name, &Mix::name)},
        workload(settings, dataset, ledger, /*seed=*/1) {}

  std::vector<Step> choose(std::size_t count) {
    std::vector<Step> steps(count);
    workload.choose(steps);
    return steps;
  }

  // How many faults the answer adds.
  std::uint64_t faults(const Step& step, const Answer& answer) {
    const std::uint64_t before = workload.tally().faults();
    workload.check(step, answer);
    return workload.tally().faults() - before;
  }

  Answer holding(std::uint32_t index, Edition edition) {
    return {.found = true, .value = dataset.value(index, edition)};
  }

  Settings settings;
  Dataset dataset{1, 32};
  Ledger ledger{100, /*grows=*/true};
  MixedWorkload workload;
};

// Within five standard deviations.
void expect_share(double count, double share) {
  EXPECT_NEAR(count, share * kDraws, 5 * std::sqrt(kDraws * share * (1 - share)));
}

std::vector<double> draws_by_index(Trial& trial) {
  std::vector<double> draws(100);
  for (const Step& step : trial.choose(kDraws)) ++draws.at(step.index);
  return draws;
}

double zipf_share(std::size_t rank, std::size_t ranks) {
  double sum = 0;
  for (std::size_t i = 1; i <= ranks; ++i) sum += std::pow(i, -0.99);
  return std::pow(rank + 1, -0.99) / sum;
}

TEST(Workload, ChoosesKeysUniformly) {
  Trial trial("get");
  for (const double count : draws_by_index(trial)) expect_share(count, 0.01);
}

TEST(Workload, ScattersZipfRanksOverAllKeys) {
  Trial trial("ycsb-c");
  std::vector<double> draws = draws_by_index(trial);
  EXPECT_NE(std::ranges::max_element(draws), draws.begin());
  std::ranges::sort(draws, std::greater());
  for (std::size_t rank = 0; rank < 100; ++rank) expect_share(draws[rank], zipf_share(rank, 100));
}

TEST(Zipf, FollowsItsLawAsTheRanksChange) {
  Zipf zipf;
  Random random(1);
  for (const std::uint32_t ranks : {1U, 2U, 7U, 100'000U}) {
    std::vector<double> draws(ranks);
    for (std::size_t i = 0; i < kDraws; ++i) ++draws.at(zipf.draw(random, ranks));
    for (std::size_t rank = 0; rank < std::min(ranks, 7U); ++rank) {
      expect_share(draws[rank], zipf_share(rank, ranks));
    }
  }
}

TEST(Workload, MixesOperationsAsYcsbDefines) {
  // Reads, updates, inserts, scans and read-modify-writes.
  const std::vector<std::pair<std::string_view, std::array<double, 5>>> shares{
      {"ycsb-a", {0.5, 0.5, 0, 0, 0}},   {"ycsb-b", {0.95, 0.05, 0, 0, 0}},
      {"ycsb-c", {1, 0, 0, 0, 0}},       {"ycsb-d", {0.95, 0, 0.05, 0, 0}},
      {"ycsb-e", {0, 0, 0.05, 0.95, 0}}, {"ycsb-f", {0.5, 0, 0, 0, 0.5}}};
  for (const auto& [name, expected] : shares) {
    SCOPED_TRACE(name);
    std::array<double, 5> counts{};
    for (const Step& step : Trial(name).choose(kDraws)) {
      if (step.kind == Step::Kind::kGet) ++counts[step.then_put ? 4 : 0];
      if (step.kind == Step::Kind::kPut) ++counts[step.index < 100 ? 1 : 2];
      if (step.kind == Step::Kind::kRange) ++counts[3];
    }
    for (std::size_t i = 0; i < counts.size(); ++i) expect_share(counts[i], expected[i]);
  }
}

TEST(Workload, ScansFromOneToAHundredEntries) {
  std::vector<double> draws(100);
  for (const Step& step : Trial("ycsb-e").choose(kDraws)) {
    if (step.kind == Step::Kind::kRange) ++draws.at(step.length - 1);
  }
  for (const double count : draws) expect_share(count, 0.0095);
}

TEST(Workload, ReadsTheLatestKeyThatFollowsNoUnansweredInsert) {
  Trial trial("ycsb-d");
  for (int i = 0; i < 4; ++i) trial.ledger.claim();
  for (const std::uint32_t index : {100U, 101U, 103U}) trial.ledger.acknowledge(index);
  std::vector<double> draws(102);
  for (const Step& step : trial.choose(kDraws)) {
    if (step.kind == Step::Kind::kGet) ++draws.at(step.index);
  }
  expect_share(draws[101], 0.95 * zipf_share(0, 102));
}

TEST(Workload, AcceptsAnOldValueOnlyFromAReadThatRacedTheWrite) {
  Trial trial("ycsb-a");
  const auto a_read = [&] {
    const std::vector<Step> steps = trial.choose(10'000);
    return *std::ranges::find_if(
        steps, [](const Step& step) { return step.kind == Step::Kind::kGet && step.index == 7; });
  };
  const Step racing = a_read();
  EXPECT_EQ(trial.faults({.kind = Step::Kind::kPut, .index = 7}, {.applied = true}), 0);
  const Step later = a_read();
  EXPECT_EQ(trial.faults(racing, trial.holding(7, Edition::kLoaded)), 0);
  EXPECT_EQ(trial.faults(racing, trial.holding(7, Edition::kWritten)), 0);
  EXPECT_EQ(trial.faults(later, trial.holding(7, Edition::kWritten)), 0);
  EXPECT_EQ(trial.faults(later, trial.holding(7, Edition::kLoaded)), 1);
  EXPECT_EQ(trial.faults(later, trial.holding(8, Edition::kWritten)), 1);
  EXPECT_EQ(trial.faults(racing, {.found = false}), 1);
}

TEST(Workload, KnowsWhichKeysMustBeAbsent) {
  Trial misses("miss");
  for (const Step& step : misses.choose(1000)) {
    ASSERT_EQ(misses.faults(step, {.found = false}), 0);
    ASSERT_EQ(misses.faults(step, misses.holding(step.index, Edition::kWritten)), 1);
  }
  Trial inserts("insert");
  const std::vector<Step> steps = inserts.choose(3);
  EXPECT_EQ(inserts.faults(steps[0], {.found = false, .applied = true}), 0);
  EXPECT_EQ(inserts.faults(steps[1], {.found = true, .applied = true}), 1);
  EXPECT_EQ(inserts.faults(steps[2], {.found = false, .applied = false}), 1);
}

TEST(Workload, ChecksEveryEntryOfARange) {
  // The keys are in the order 64, 80, 96, 112, 1, 17 and so on, up to 79, 95.
  Trial trial("ycsb-e");
  while (trial.ledger.claim() < 112) {
  }
  const auto is_right = [&](std::uint32_t start, const std::vector<std::uint32_t>& indexes,
                            bool more = false, bool stale = false) {
    std::deque<std::string> bytes;
    std::vector<Answer::Entry> entries;
    for (const std::uint32_t index : indexes) {
      const Edition edition = index < 100 || stale ? Edition::kLoaded : Edition::kWritten;
      const std::string& key = bytes.emplace_back(trial.dataset.key(index));
      entries.emplace_back(key, bytes.emplace_back(trial.dataset.value(index, edition)));
    }
    const Step step{.kind = Step::Kind::kRange, .index = start, .length = 3, .present = 100};
    return trial.faults(step, {.more = more, .entries = entries}) == 0;
  };
  EXPECT_TRUE(is_right(80, {80, 96, 1}));
  EXPECT_TRUE(is_right(80, {80, 96, 112})) << "an insert in flight";
  EXPECT_TRUE(is_right(80, {80}, /*more=*/true)) << "a page that ends early";
  EXPECT_TRUE(is_right(79, {79, 95})) << "the last keys";

  EXPECT_FALSE(is_right(80, {}, /*more=*/true));
  EXPECT_FALSE(is_right(80, {80, 96})) << "too few";
  EXPECT_FALSE(is_right(80, {80, 96, 1, 17})) << "too many";
  EXPECT_FALSE(is_right(80, {80, 1, 17})) << "a gap";
  EXPECT_FALSE(is_right(64, {64, 80, 112})) << "a gap before an insert";
  EXPECT_FALSE(is_right(1, {112, 1, 17})) << "a key before the start";
  EXPECT_FALSE(is_right(96, {96, 112, 112})) << "a repeat";
  EXPECT_FALSE(is_right(80, {80, 96, 128})) << "a key that was never sent";
  EXPECT_FALSE(is_right(80, {80, 96, 112}, /*more=*/false, /*stale=*/true)) << "a wrong value";
}

}  // namespace
}  // namespace roost::bench
