#include "client/bench/workloads/dataset.h"

#include <gtest/gtest.h>

#include <map>
#include <set>
#include <string>

namespace roost::bench {
namespace {

TEST(Dataset, GivesEachIndexItsOwnKeyAndValues) {
  Dataset dataset(1, 32);
  std::set<std::string> seen;
  for (int bit = 0; bit < 32; ++bit) {
    const std::uint32_t index = std::uint32_t{1} << bit;
    EXPECT_EQ(dataset.key(index).size(), 16);
    EXPECT_EQ(dataset.index_of(dataset.key(index)), index);
    seen.emplace(dataset.key(index));
    seen.emplace(dataset.value(index, Edition::kLoaded));
    seen.emplace(dataset.value(index, Edition::kWritten));
  }
  EXPECT_EQ(seen.size(), 3 * 32);
}

TEST(Dataset, TellsVersionsApartAtEverySize) {
  for (std::size_t size = 1; size < 20; ++size) {
    Dataset dataset(1, size);
    const std::string loaded(dataset.value(7, Edition::kLoaded));
    EXPECT_EQ(loaded.size(), size);
    EXPECT_NE(loaded, dataset.value(7, Edition::kWritten));
  }
}

TEST(Dataset, SharesNoKeyWithAnotherSeed) {
  EXPECT_EQ(Dataset(1, 0).index_of(Dataset(2, 0).key(7)), std::nullopt);
}

TEST(Dataset, KnowsTheOrderOfItsKeys) {
  Dataset dataset(1, 0);
  for (const std::uint32_t count : {1U, 2U, 15U, 16U, 17U, 256U, 257U, 5000U}) {
    std::map<std::string, std::uint32_t> sorted;
    for (std::uint32_t index = 0; index < count; ++index) sorted.emplace(dataset.key(index), index);
    std::optional<std::uint32_t> next = 0;
    for (const auto& [key, index] : sorted) {
      ASSERT_EQ(next, index) << count;
      next = Dataset::successor(index, count);
    }
    EXPECT_EQ(next, std::nullopt);
  }
  EXPECT_EQ(Dataset::successor(0xe000'0000, 4'000'000'000), 0x0100'0000);
}

}  // namespace
}  // namespace roost::bench
