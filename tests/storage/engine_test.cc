// How every engine grows, shrinks, scans and reclaims.

#include "storage/batch.h"
#include "storage/engines.h"
#include "tests/storage/harness.h"

namespace roost::storage {
namespace {

using Resizing = EngineTest;
using Probing = EngineTest;

// At the lowest load, segments split at about a thousand keys.
class Splitting : public DatabaseTest, public testing::WithParamInterface<Options> {
 protected:
  static constexpr std::size_t kParts = 256;
  static constexpr std::size_t kStaying = 3000;
  static constexpr std::size_t kMany = 330'000;

  Splitting() { create("d", {GetParam().engine, GetParam().family, 0.25}); }

  void expect_all_staying(const Contents& seen) {
    for (std::size_t i = 0; i < kStaying; ++i) ASSERT_TRUE(seen.contains(key_of(i))) << i;
  }
};

TEST_P(Splitting, ScanReturnsEveryKeyOnceWhileSegmentsSplitAndMerge) {
  fill("d", 0, kStaying);
  Contents seen;
  std::string token = scan_page("d", "", {.most_entries = 7}, seen);
  for (std::size_t next = kStaying; next < kMany; next += 3000) {
    fill("d", next, next + 3000);
    token = scan_page("d", token, {.most_entries = 101}, seen);
    ASSERT_FALSE(token.empty());
  }
  EXPECT_GT(hash_stats("d").segments, 3 * kParts / 2);
  while (!token.empty()) token = scan_page("d", token, {}, seen);
  expect_all_staying(seen);

  seen.clear();
  for (std::size_t next = kStaying; next < kMany; next += 30'000) {
    token = scan_page("d", token, {.most_entries = 301}, seen);
    ASSERT_FALSE(token.empty());
    for (std::size_t i = next; i < next + 30'000; ++i) erase("d", key_of(i));
    database.tidy();
  }
  EXPECT_LE(hash_stats("d").segments, kParts);
  while (!token.empty()) token = scan_page("d", token, {.most_entries = 5}, seen);
  expect_all_staying(seen);
}

TEST_P(Resizing, ScanReturnsEveryKeyOnceWhileOthersComeAndGo) {
  constexpr std::size_t kKeys = 6000;
  fill("d", 0, kKeys);
  Contents seen;
  std::string token;
  for (std::size_t page = 0; page == 0 || !token.empty(); ++page) {
    token = scan_page("d", token, {.most_entries = 400}, seen);
    for (std::size_t i = 0; i < kKeys; ++i) {
      if (i % 4 == 0 && page == 3) put("d", key_of(i), "a value that needs a larger record");
      if (i % 4 != 0 && page == 5) erase("d", key_of(i));
      if (i % 4 != 0 && page == 7) put("d", key_of(i) + "+", "");
    }
    database.tidy();
  }
  for (std::size_t i = 0; i < kKeys; i += 4) ASSERT_TRUE(seen.contains(key_of(i))) << i;
}

TEST_P(Resizing, DeletingMostKeysGivesMemoryBack) {
  const std::uint64_t empty = summary("d").memory_bytes;
  fill("d", 0, 60'000, std::string(32, 'v'));
  const std::uint64_t full = summary("d").memory_bytes;
  for (std::size_t i = 0; i < 60'000; ++i) {
    if (i % 10 != 0) erase("d", key_of(i));
  }
  database.tidy();
  EXPECT_LT(summary("d").memory_bytes, full / 5);
  EXPECT_LT(database.memory().used(), full / 5);
  EXPECT_EQ(contents("d").size(), 6000);

  for (std::size_t i = 0; i < 60'000; i += 10) erase("d", key_of(i));
  database.tidy();
  EXPECT_EQ(summary("d").memory_bytes, empty);
}

TEST_P(Resizing, ChurnStaysInBoundedMemoryWithoutTheJanitor) {
  constexpr std::size_t kLive = 10'000;
  fill("d", 0, kLive, std::string(100, 'v'));
  const std::uint64_t before = summary("d").memory_bytes;
  for (std::size_t i = 0; i < 8 * kLive; ++i) {
    erase("d", key_of(i));
    put("d", key_of(kLive + i), std::string(100, 'v'));
    put("d", key_of(kLive + i), std::string(99, 'w'));
  }
  EXPECT_LT(database.memory().used(), 2 * before);
  if (GetParam().engine == EngineKind::kTreap) return;
  EXPECT_LT(hash_stats("d").measured.miss, 15) << "tombstones have piled up";
}

TEST_P(Resizing, ExpiredKeysVanishAtOnceAndAreReclaimedLater) {
  fill("d", 0, 5000, "short-lived", {Expiry::kAfter, 10});
  fill("d", 5000, 6000, "longer-lived", {Expiry::kAfter, 20});
  put("d", "for good", "");
  clock->advance(9ms);
  database.tidy();
  EXPECT_EQ(contents("d").size(), 6001);

  clock->advance(1ms);
  EXPECT_EQ(get("d", key_of(0)), std::nullopt);
  EXPECT_EQ(contents("d").size(), 1001);
  const Summary before = summary("d");
  EXPECT_EQ(before.count, GetParam().engine == EngineKind::kTreap ? 1001 : 6001);
  database.tidy();
  EXPECT_EQ(summary("d").count, 1001);
  EXPECT_LT(summary("d").memory_bytes, before.memory_bytes);

  clock->advance(10ms);
  database.tidy();
  EXPECT_EQ(summary("d").count, 1);
}

TEST_P(Resizing, AnEmptyDictionaryTakesUnder40KiB) {
  EXPECT_LT(summary("d").memory_bytes, 40 * kKiB);
}

TEST_P(Probing, StatsMeasureProbesNearThePrediction) {
  fill("d", 0, 100'000);
  const HashStats stats = hash_stats("d");
  EXPECT_DOUBLE_EQ(stats.load_factor, 100'000.0 / static_cast<double>(stats.slots));
  EXPECT_NEAR(stats.measured.hit / stats.predicted.hit, 1, 0.08);
  EXPECT_NEAR(stats.measured.miss / stats.predicted.miss, 1, 0.15);
  EXPECT_GT(stats.hit_histogram[0], stats.hit_histogram[1]);
  EXPECT_GT(stats.hit_histogram[1], 0);
}

// An engine on its own, with a hash function that the test has rigged.
class Degenerate : public testing::TestWithParam<Options> {
 protected:
  void rig(const Hasher& hasher) {
    const auto type =
        std::ranges::find(hash_engine_types(), GetParam().engine, &HashEngineType::kind);
    dictionary_.engine = type->make(memory, GetParam(), hasher, 1);
  }

  Answer run(Action action, std::size_t number, std::string_view value = "") {
    const std::string key = key_of(number);
    const Operation operation{action, "d", key, value};
    Answers answers;
    Allowance allowance;
    Batch(context_, dictionary_, answers, allowance).run({&operation, 1});
    return answers.all.at(0);
  }

  std::size_t scan_in_pages_of(std::size_t size) {
    Contents seen;
    const EntryVisitor add = [&](const Entry& entry) {
      EXPECT_TRUE(seen.emplace(entry.key, "").second);
    };
    Cursor cursor;
    for (bool more = true; more;) {
      Page page({.most_entries = size}, kDawn, fence_, add);
      more = *dictionary_.engine->scan(cursor, page);
    }
    return seen.size();
  }

  HashStats stats() const { return std::get<HashStats>(dictionary_.engine->details()); }

  Memory memory;

 private:
  NullLog log_;
  Fence fence_;
  Context context_{log_, memory, kDawn, fence_};
  Dictionary dictionary_{};
};

TEST_P(Degenerate, KeysThatAllShareOneHashStayCorrectInBoundedMemory) {
  constexpr std::size_t kKeys = 5500;  // More than a segment holds.
  rig(Hasher(HashFamily::kTabulation, [] { return 0; }));
  for (std::size_t i = 0; i < kKeys; ++i) ASSERT_FALSE(run(Action::kPut, i, key_of(i)).found);
  EXPECT_LT(memory.used(), 100 * kKeys);
  EXPECT_LT(stats().segments, 16);
  EXPECT_EQ(scan_in_pages_of(500), kKeys);

  for (std::size_t i = 0; i < kKeys; i += 50) ASSERT_TRUE(run(Action::kDelete, i).applied);
  for (std::size_t i = 0; i < kKeys; i += 5) {
    ASSERT_EQ(run(Action::kGet, i).value, i % 50 == 0 ? "" : key_of(i));
  }
}

TEST_P(Degenerate, ASegmentOfLargeValuesSplitsByItsBytes) {
  SplitMix random(1);
  rig(Hasher(HashFamily::kTabulation, [&] { return random() >> kPartBits; }));  // One part.
  for (std::size_t i = 0; i < 2000; ++i) run(Action::kPut, i, std::string(4000, 'v'));
  EXPECT_GE(stats().segments, 8);
  EXPECT_LT(memory.used(), 2000 * 4600);
  EXPECT_EQ(scan_in_pages_of(77), 2000);
}

INSTANTIATE_TEST_SUITE_P(, Splitting, testing::ValuesIn(every_hash_engine()), configuration_name);
INSTANTIATE_TEST_SUITE_P(, Resizing, testing::ValuesIn(every_engine()), configuration_name);
INSTANTIATE_TEST_SUITE_P(, Probing, testing::ValuesIn(every_hash_engine()), configuration_name);
INSTANTIATE_TEST_SUITE_P(, Degenerate, testing::ValuesIn(every_hash_engine()), configuration_name);

}  // namespace
}  // namespace roost::storage
