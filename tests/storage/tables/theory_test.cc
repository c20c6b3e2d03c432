// The probes of each table's real search, against the textbook's figures.

#include <cmath>

#include "storage/tables/chaining_table.h"
#include "storage/tables/cuckoo_table.h"
#include "storage/tables/linear_table.h"
#include "storage/tables/probe_survey.h"
#include "storage/tables/stepping_table.h"
#include "tests/storage/harness.h"

namespace roost::storage {
namespace {

constexpr std::size_t kSlots = std::size_t{1} << 20;

enum class Keys { kSequential, kRandom };

// One segment, filled to rising loads.
template <Table T>
class Experiment {
 public:
  Experiment(Keys keys, std::size_t slots, double max_load, std::uint64_t seed = 1)
      : keys_(keys),
        random_(seed),
        blueprint_(account_, Hasher(HashFamily::kTabulation, std::ref(random_)), max_load, seed),
        segment_(blueprint_, slots, 0) {}

  // Stops early if an insert is refused.
  double fill_to(double load) {
    while (segment_.load() < load) {
      const std::string key = key_of(keys_ == Keys::kSequential ? segment_.count() : random_());
      if (!segment_.insert(blueprint_.hash(key), {key})) break;
    }
    return segment_.load();
  }

  HashStats survey() const {
    HashStats stats;
    ProbeSurvey survey;
    survey.add(segment_);
    survey.report(stats);
    return stats;
  }

  void expect(double load, Cost theory, double tolerance) {
    SCOPED_TRACE(load);
    ASSERT_NEAR(fill_to(load), load, 1e-5);
    const HashStats stats = survey();
    EXPECT_NEAR(stats.measured.hit / theory.hit, 1, tolerance);
    EXPECT_NEAR(stats.measured.miss / theory.miss, 1, tolerance);
    EXPECT_NEAR(stats.predicted.hit / theory.hit, 1, 0.002);
    EXPECT_NEAR(stats.predicted.miss / theory.miss, 1, 0.002);
  }

 private:
  Keys keys_;
  SplitMix random_;
  Memory memory_;
  Account account_{memory_};
  Blueprint blueprint_;
  Segment<T> segment_;
};

using Theory = testing::TestWithParam<Keys>;

TEST_P(Theory, LinearProbingFollowsKnuth) {
  Experiment<LinearTable> table(GetParam(), kSlots, 0.95);
  table.expect(0.5, {1.5, 2.5}, 0.05);
  table.expect(0.6, {1.75, 3.625}, 0.05);
  table.expect(0.7, {2.17, 6.06}, 0.05);
  table.expect(0.75, {2.5, 8.5}, 0.05);
  table.expect(0.8, {3, 13}, 0.05);
  table.expect(0.9, {5.5, 50.5}, 0.05);
  table.expect(0.95, {10.5, 200.5}, 0.20);
}

TEST_P(Theory, QuadraticProbingFollowsSecondaryClustering) {
  Experiment<QuadraticTable> table(GetParam(), kSlots, 0.8);
  for (const double a : {0.5, 0.7, 0.8}) {
    table.expect(a, {1 - std::log(1 - a) - (a / 2), (1 / (1 - a)) - a - std::log(1 - a)}, 0.05);
  }
}

TEST_P(Theory, DoubleHashingFollowsUniformHashing) {
  Experiment<DoubleTable> table(GetParam(), kSlots, 0.95);
  for (const double a : {0.5, 0.8, 0.9, 0.95}) {
    table.expect(a, {std::log(1 / (1 - a)) / a, 1 / (1 - a)}, 0.03);
  }
}

TEST_P(Theory, ChainsAreAsLongAsTheLoad) {
  Experiment<ChainingTable> table(GetParam(), kSlots, 4);
  table.expect(0.5, {1.25, 0.5}, 0.03);
  table.expect(1, {1.5, 1}, 0.03);
  // log n / log log n is about 5.3, and the longest chain is within a small factor of that.
  const auto histogram = table.survey().hit_histogram;
  EXPECT_GT(histogram[5], 0);
  EXPECT_EQ(histogram[12], 0);
  table.expect(4, {3, 4}, 0.03);
}

TEST_P(Theory, CuckooFillsPast95PercentAndReadsAtMostTwoBuckets) {
  for (std::size_t buckets = 128; buckets <= 2048; buckets *= 2) {
    for (std::uint64_t seed = 0; seed < 5; ++seed) {
      Experiment<CuckooTable> table(GetParam(), buckets * CuckooTable::kBucketSlots, 1, seed);
      EXPECT_GT(table.fill_to(1), 0.97) << buckets << " buckets, seed " << seed;
      const HashStats stats = table.survey();
      EXPECT_EQ(stats.measured.miss, 2);
      EXPECT_THAT(std::span(stats.hit_histogram).subspan(2), testing::Each(0));
    }
  }
}

TEST_P(Theory, CuckooFindsMostKeysInTheirFirstBucketAsPredicted) {
  Experiment<CuckooTable> table(GetParam(), 512 * CuckooTable::kBucketSlots, 0.93);
  for (const double load : {0.5, 0.7, 0.9}) {
    table.fill_to(load);
    const HashStats stats = table.survey();
    EXPECT_NEAR(stats.measured.hit, stats.predicted.hit, 0.02) << load;
  }
}

INSTANTIATE_TEST_SUITE_P(, Theory, testing::Values(Keys::kSequential, Keys::kRandom));

TEST(Tags, TheVectorAndThePortableMatchAgreeWithALoop) {
  constexpr std::array<Tag, 6> kTricky{0, 1, 2, 0x7f, 0x80, 0xff};
  SplitMix random(1);
  for (int round = 0; round < 20'000; ++round) {
    const auto draw = [&] { return round % 2 == 0 ? kTricky[random() % 6] : Tag(random()); };
    std::array<Tag, kTagGroup> tags{};
    std::ranges::generate(tags, draw);
    const Tag wanted = draw();
    std::uint32_t expected = 0;
    for (std::size_t i = 0; i < tags.size(); ++i) expected |= (tags[i] == wanted ? 1U : 0U) << i;
    ASSERT_EQ(match_tags(tags.data(), wanted), expected);
    ASSERT_EQ(match_tags_portably(tags.data(), wanted), expected);
  }
}

}  // namespace
}  // namespace roost::storage
