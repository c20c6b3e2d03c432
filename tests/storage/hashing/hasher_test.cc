#include "storage/hashing/hasher.h"

#include <gtest/gtest.h>

#include <set>
#include <string>
#include <vector>

#include "storage/hashing/random.h"

namespace roost::storage {
namespace {

using Family = testing::TestWithParam<HashFamily>;

Hasher draw(HashFamily family, std::uint64_t seed) { return Hasher(family, SplitMix(seed)); }

TEST_P(Family, EveryByteAndTheLengthMatter) {
  const Hasher hasher = draw(GetParam(), 1);
  std::set<Hash> hashes;
  for (std::size_t length = 0; length <= 40; ++length) {
    const std::string zeros(length, '\0');
    EXPECT_TRUE(hashes.insert(hasher(zeros)).second) << length << " zeros";
    for (std::size_t bit = 0; bit < 8 * length; ++bit) {
      std::string key = zeros;
      key[bit / 8] = static_cast<char>(1 << (bit % 8));
      EXPECT_TRUE(hashes.insert(hasher(key)).second) << "bit " << bit << " of " << length;
    }
  }
}

TEST_P(Family, TwoKeysCollideForAboutOneFunctionInM) {
  constexpr int kFunctions = 6400;
  constexpr unsigned kBits = 4;
  const std::vector<std::pair<std::string, std::string>> pairs{
      {"1", "2"}, {"", std::string(1, '\0')}, {"key:000000000001", "key:000000000002"}};
  std::vector<std::array<int, 2>> collisions(pairs.size());
  for (std::uint64_t seed = 0; seed < kFunctions; ++seed) {
    const Hasher hasher = draw(GetParam(), seed);
    for (std::size_t i = 0; i < pairs.size(); ++i) {
      const Hash difference = hasher(pairs[i].first) ^ hasher(pairs[i].second);
      collisions[i][0] += difference >> (64 - kBits) == 0 ? 1 : 0;                 // The part.
      collisions[i][1] += std::uint32_t(difference) >> (32 - kBits) == 0 ? 1 : 0;  // The slot.
    }
  }
  for (const auto& counts : collisions) {
    // The mean is 400, and the standard deviation under 20.
    for (const int count : counts) EXPECT_NEAR(count, kFunctions >> kBits, 80);
  }
}

INSTANTIATE_TEST_SUITE_P(, Family,
                         testing::Values(HashFamily::kTabulation, HashFamily::kCarterWegman,
                                         HashFamily::kMultiplyShift));

TEST(CarterWegman, IsTheTextbookFormulaOfThePolynomial) {
  using Wide = __uint128_t;
  constexpr std::uint64_t kPrime = (std::uint64_t{1} << 61) - 1;
  SplitMix random(9);
  const Hasher hasher(HashFamily::kCarterWegman, random);  // A copy, so it draws the same.
  const std::uint64_t point = random() % kPrime;
  const std::uint64_t a = 1 + (random() % (kPrime - 1));
  const std::uint64_t b = random() % kPrime;

  for (std::string key = "\xff"; key.size() < 100; key += static_cast<char>(random() | 0xc0)) {
    Wide sum = key.size();
    for (std::size_t at = 0; at < key.size(); at += 7) {
      std::uint64_t word = 0;
      key.copy(reinterpret_cast<char*>(&word), 7, at);
      sum = ((sum * point) + word) % kPrime;
    }
    ASSERT_EQ(hasher(key) >> 3, static_cast<std::uint64_t>(((a * sum) + b) % kPrime)) << key.size();
  }
}

}  // namespace
}  // namespace roost::storage
