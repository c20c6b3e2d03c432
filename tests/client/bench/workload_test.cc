#include "client/bench/workload.h"

#include <gtest/gtest.h>

#include <set>
#include <string>
#include <vector>

namespace roost::bench {
namespace {

TEST(Dataset, GivesEachIndexItsOwnKeyAndValues) {
  Dataset dataset(32);
  std::set<std::string> seen;
  for (int bit = 0; bit < 32; ++bit) {
    const std::uint32_t index = std::uint32_t{1} << bit;
    EXPECT_EQ(dataset.key(index).size(), 16);
    seen.emplace(dataset.key(index));
    seen.emplace(dataset.value(index, Dataset::Version::kLoaded));
    seen.emplace(dataset.value(index, Dataset::Version::kOverwritten));
  }
  EXPECT_EQ(seen.size(), 3 * 32);
}

TEST(Dataset, TellsVersionsApartAtEverySize) {
  for (std::size_t size = 1; size < 20; ++size) {
    Dataset dataset(size);
    const std::string loaded(dataset.value(7, Dataset::Version::kLoaded));
    EXPECT_EQ(loaded.size(), size);
    EXPECT_NE(loaded, dataset.value(7, Dataset::Version::kOverwritten));
  }
}

TEST(Workload, ChoosesKeysUniformly) {
  Workload workload({.keys = 100}, /*seed=*/1);
  std::vector<int> draws(100);
  for (int i = 0; i < 1'000'000; ++i) ++draws.at(workload.next().index);
  // Five standard deviations.
  for (const int count : draws) EXPECT_NEAR(count, 10'000, 500);
}

}  // namespace
}  // namespace roost::bench
