// The edges of the ordered calls, and what treaps do with memory and with the log.

#include "tests/storage/treap/treap_driver.h"

namespace roost::storage {
namespace {

using testing::AllOf;
using testing::HasSubstr;

void ignore_entry(const Entry& /*entry*/) {}

class OrderedCalls : public TreapTest {
 protected:
  OrderedCalls() { create_treap("t", {"b", "d", "f"}); }
  Ordered calls() { return database.ordered(fence); }
};

TEST_F(OrderedCalls, AnEmptyTreapAnswersEveryCall) {
  create_treap("empty");
  EXPECT_EQ(range("empty"), Keys());
  EXPECT_EQ(floor("empty", "k"), std::nullopt);
  EXPECT_EQ(ceiling("empty", ""), std::nullopt);
  EXPECT_EQ(nth("empty", 0), std::nullopt);
  EXPECT_EQ(rank("empty", "k"), Rank());
  EXPECT_EQ(delete_range("empty", {""}), 0);
  EXPECT_EQ(std::get<TreapStats>(database.stats("empty", true, fence)->details).mean_depth, 0);
}

TEST_F(OrderedCalls, ARangeThatEndsBeforeItStartsIsEmpty) {
  for (const Bounds& bounds : {Bounds{"d", "d"}, Bounds{"f", "b"}, Bounds{.end = ""},
                               Bounds{.start = "e", .prefix = "d"}}) {
    EXPECT_EQ(range("t", bounds), Keys());
    EXPECT_EQ(range("t", bounds, {.reverse = true}), Keys());
    EXPECT_EQ(count_range("t", bounds), 0);
    EXPECT_EQ(delete_range("t", bounds), 0);
  }
  EXPECT_EQ(nth("t", ~std::uint64_t{0}), std::nullopt);
  EXPECT_EQ(range("t"), (Keys{"b", "d", "f"}));
}

TEST_F(OrderedCalls, DeletingEverythingTakesAnExplicitBound) {
  EXPECT_EQ(refusal(calls().delete_range("t", {})), Reason::kInvalidRequest);
  EXPECT_EQ(delete_range("t", {.start = ""}), 3);
}

TEST_F(OrderedCalls, AKeyOverTheLimitIsRefusedEverywhere) {
  const std::string key(kMaxKeyBytes + 1, 'k');
  for (const std::optional<Reason> reason :
       {refusal(calls().range("t", {.start = key}, {}, ignore_entry)),
        refusal(calls().count_range("t", {.end = key})),
        refusal(calls().delete_range("t", {.prefix = key})),
        refusal(calls().floor("t", key, ignore_entry)),
        refusal(calls().ceiling("t", key, ignore_entry)), refusal(calls().rank("t", key)),
        refusal(split("t", key, "u"))}) {
    EXPECT_EQ(reason, Reason::kKeyTooLarge);
  }
}

TEST_F(OrderedCalls, AHashDictionaryIsRefusedWithAPointerToConvert) {
  create("h");
  for (const Error& error :
       {Error(calls().range("h", {}, {}, ignore_entry).error()),
        Error(calls().floor("h", "", ignore_entry).error()),
        Error(calls().ceiling("h", "", ignore_entry).error()), Error(calls().rank("h", "").error()),
        Error(calls().nth("h", 0, ignore_entry).error()),
        Error(calls().count_range("h", {}).error()), Error(calls().delete_range("h", {""}).error()),
        Error(split("h", "", "u").error()), Error(join("h", "t").error()),
        Error(join("t", "h").error())}) {
    EXPECT_EQ(error.reason, Reason::kWrongEngine);
    EXPECT_THAT(error.message, HasSubstr("roost convert h --engine treap"));
  }
  EXPECT_EQ(refusal(calls().rank("missing", "")), Reason::kNameNotFound);
}

TEST_F(OrderedCalls, APageEndsEarlyWhenItsBytesRunOut) {
  fill("t", 0, 50, std::string(1000, 'v'));
  Keys keys;
  EXPECT_NE(page("t", {.prefix = "key"}, {.allowance = Allowance(3500)}, keys), "");
  EXPECT_EQ(keys.size(), 3);
  EXPECT_EQ(range("t", {}, {.reverse = true, .allowance = Allowance(3500)}).size(), 53);
  EXPECT_EQ(page("t", {}, {.keys_only = true, .allowance = Allowance(3500)}, keys), "");
}

TEST_F(OrderedCalls, AScanGoesStraightToItsPrefix) {
  fill("t", 0, 2 * kMaxOperations);
  Contents seen;
  EXPECT_EQ(scan_page("t", "", {.prefix = "key:00000006553"}, seen), "");
  EXPECT_EQ(seen.size(), 10);
}

TEST_F(OrderedCalls, APageTokenOutlivesItsKeyAndARenameButSuitsNoOtherRequest) {
  Keys keys;
  const std::string token = page("t", {}, {.most_entries = 1}, keys);
  erase("t", "d");
  must(database.rename("t", "u", fence));
  EXPECT_EQ(page("u", {}, {token}, keys), "");
  EXPECT_EQ(keys, (Keys{"b", "f"}));
  EXPECT_EQ(range("u", {.start = "g"}, {token}), Keys()) << "a token never widens the range";

  create_treap("t");
  EXPECT_EQ(refusal(calls().range("t", {}, {token}, ignore_entry)), Reason::kStalePageToken);
  EXPECT_EQ(refusal(calls().range("u", {}, {token, true}, ignore_entry)), Reason::kInvalidRequest);
  EXPECT_EQ(refusal(calls().range("u", {}, {"junk"}, ignore_entry)), Reason::kInvalidRequest);
}

TEST_F(OrderedCalls, SplitKeepsItsKeyAndMayLeaveEitherSideEmpty) {
  const std::map<std::string, Keys> staying{
      {"", {}}, {"b", {"b"}}, {"c", {"b"}}, {"f", {"b", "d", "f"}}, {"z", {"b", "d", "f"}}};
  for (const auto& [key, left] : staying) {
    must(split("t", key, "u"));
    EXPECT_EQ(range("t"), left);
    EXPECT_EQ(count_range("u"), 3 - left.size());
    must(join("t", "u"));
    EXPECT_EQ(range("t"), (Keys{"b", "d", "f"}));
    EXPECT_EQ(run({Action::kGet, "u", "f"}).refusal, Reason::kNameNotFound);
  }
}

TEST_F(OrderedCalls, ARefusedSplitOrJoinChangesNothing) {
  create_treap("u", {"e", "g"});
  create_treap("same", {"f"});
  EXPECT_EQ(refusal(split("t", "c", "u")), Reason::kNameTaken);
  EXPECT_EQ(refusal(split("t", "c", "t")), Reason::kNameTaken);
  EXPECT_EQ(refusal(split("t", "c", "bad name")), Reason::kInvalidName);
  EXPECT_EQ(refusal(join("t", "missing")), Reason::kNameNotFound);
  EXPECT_THAT(join("t", "t").error().message, HasSubstr("itself"));
  EXPECT_EQ(refusal(join("t", "same")), Reason::kRangesOverlap);
  EXPECT_THAT(join("t", "u").error().message, AllOf(HasSubstr("\"f\""), HasSubstr("\"e\"")));
  EXPECT_EQ(range("t"), (Keys{"b", "d", "f"}));
  EXPECT_EQ(range("u"), (Keys{"e", "g"}));
}

TEST_F(OrderedCalls, ExpiredKeysDoNotStandInTheWayOfAJoin) {
  create_treap("u", {"g"});
  fill("t", 0, 2000, "past the first key of u", {Expiry::kAfter, 1});
  put("u", "a", "before the last key of t", {Expiry::kAfter, 1});
  EXPECT_EQ(refusal(join("t", "u")), Reason::kRangesOverlap);
  clock->advance(1ms);
  must(join("t", "u"));
  EXPECT_EQ(range("t"), (Keys{"b", "d", "f", "g"}));
}

TEST_F(OrderedCalls, StatsOfSortedInputAreNearThePrediction) {
  fill("t", 0, 50'000);
  const auto stats = std::get<TreapStats>(database.stats("t", true, fence)->details);
  EXPECT_NEAR(stats.predicted_depth, 19.8, 0.05);           // 2 (1 + 1/n) H(n) - 3
  EXPECT_NEAR(stats.mean_depth, stats.predicted_depth, 2);  // Three standard deviations.
  EXPECT_GT(stats.height, stats.mean_depth);
  EXPECT_LT(stats.height, 50);
}

using TreapMemory = TreapTest;

TEST_F(TreapMemory, AKeyOf16BytesWithAValueOf32Takes96) {
  create_treap("t");
  const std::uint64_t empty = summary("t").memory_bytes;
  fill("t", 0, 20'000, std::string(32, 'v'));
  EXPECT_EQ(summary("t").memory_bytes - empty, 20'000 * 96);
  EXPECT_LT(database.memory().used(), 20'000 * 98);
}

TEST_F(TreapMemory, SlabsThatSeveralTreapsLeftSparseAreGivenBack) {
  create_treap("t");
  for (std::size_t i = 0; i < 30'000; ++i) put("t", key_of(i * 7919 % 30'000), key_of(i));
  const std::size_t full = database.memory().used();
  must(split("t", key_of(15'000), "u"));
  EXPECT_EQ(delete_range("t", {key_of(1000)}), 14'001);
  EXPECT_EQ(delete_range("u", {.end = key_of(29'000)}), 13'999);
  const Contents left = contents("t");
  const Contents right = contents("u");
  database.tidy();
  EXPECT_LT(database.memory().used(), full / 10);
  EXPECT_TRUE(contents("t") == left && contents("u") == right);
}

TEST(TreapAtTheMemoryLimit, RelinksAndTakesWritesAgainAfterDeletions) {
  Settings settings = test_settings(std::make_shared<ManualClock>());
  settings.max_memory = 2 * kMiB;
  Database database(settings);
  TreapDriver driver(database);
  driver.create_treap("t");
  std::size_t size = 0;
  while (!driver.run({Action::kPut, "t", key_of(size), "value"}).refusal) ++size;
  EXPECT_LE(database.memory().used(), settings.max_memory);

  must(driver.split("t", key_of(size / 2), "u"));
  must(driver.join("t", "u"));
  EXPECT_EQ(driver.delete_range("t", {key_of(size - 1)}), 1);
  for (std::size_t i = 0; i < size; i += 20) driver.erase("t", key_of(i));
  database.tidy();
  driver.fill("t", size, size + (size / 100), std::string(100, 'v'));
}

// Counts changes, commits none, and can be full.
class TallyLog final : public Log {
 public:
  Sequence committed() const override { return {}; }
  void when_committed(Sequence /*sequence*/, std::function<void()> /*then*/) override {}
  Status await(Sequence /*sequence*/) override { return {}; }

  Sequence last{};
  std::size_t effects = 0;
  bool full = false;

 private:
  Status reserve(std::size_t /*bytes*/) override {
    return full ? Error{Reason::kDiskFull, "full"} : Status();
  }
  void release(std::size_t /*bytes*/) noexcept override {}
  Sequence append(Change change, std::size_t /*bytes*/) noexcept override {
    effects += change.size();
    return last = last + 1;
  }
};

class TreapLog : public testing::Test {
 protected:
  static constexpr std::size_t kKeys = 20'000;

  TreapLog() { driver.create_treap("t"); }

  // Leaves every key whose number is not a multiple of `step` expired and unreclaimed.
  void expire_all_but_every(std::size_t step) {
    for (std::size_t i = 0; i < kKeys; ++i) {
      driver.put("t", key_of(i), "v", i % step == 0 ? Expiry() : Expiry{Expiry::kAfter, 1});
    }
    clock->advance(1ms);
    log->effects = 0;
  }

  const std::shared_ptr<ManualClock> clock = std::make_shared<ManualClock>();
  TallyLog* const log = new TallyLog;
  Database database{test_settings(clock), std::unique_ptr<Log>(log)};
  TreapDriver driver{database};
  Fence fence;
};

TEST_F(TreapLog, EveryAnswerWaitsForTheLastWrite) {
  driver.put("t", "k", "v");
  std::array<Fence, 7> fences;
  must(database.ordered(fences[0]).range("t", {}, {}, ignore_entry));
  must(database.ordered(fences[1]).floor("t", "a", ignore_entry));
  must(database.ordered(fences[2]).ceiling("t", "z", ignore_entry));
  must(database.ordered(fences[3]).rank("t", "k"));
  must(database.ordered(fences[4]).nth("t", 5, ignore_entry));
  must(database.ordered(fences[5]).count_range("t", {}));
  must(database.ordered(fences[6]).delete_range("t", {"b", "a"}));
  for (const Fence& each : fences) EXPECT_EQ(each.sequence(), log->last);
}

TEST_F(TreapLog, SplitJoinAndRangeDeletionAreOneRecordEach) {
  driver.fill("t", 0, 1000);
  const Sequence before = log->last;
  must(driver.split("t", key_of(500), "u"));
  must(driver.join("t", "u"));
  EXPECT_EQ(driver.delete_range("t", {key_of(10)}), 990);
  database.tidy();
  EXPECT_EQ(log->last - before, 3);
}

TEST_F(TreapLog, CountingAmongManyExpiredKeysGoesInBoundedLoggedSteps) {
  expire_all_but_every(2);
  EXPECT_EQ(refusal(database.ordered(fence).count_range("t", {})), Reason::kNotYet);
  EXPECT_EQ(log->effects, 256);
  EXPECT_EQ(driver.count_range("t"), kKeys / 2);
  database.tidy();
  EXPECT_EQ(log->effects, kKeys / 2);
}

TEST_F(TreapLog, LongRunsOfExpiredKeysDelayNoCall) {
  expire_all_but_every(kKeys - 1);
  EXPECT_EQ(driver.ceiling("t", key_of(1)), key_of(kKeys - 1));
  EXPECT_EQ(driver.floor("t", key_of(kKeys - 2)), key_of(0));
  Keys keys;
  EXPECT_EQ(driver.page("t", {}, {}, keys), "");
  EXPECT_EQ(keys.size(), 2);
  EXPECT_EQ(log->effects, 0);
  EXPECT_EQ(*database.ordered(fence).count_range("t", {}), 2);
}

TEST_F(TreapLog, WithAFullLogReadsStayExactAndChangesAreRefused) {
  expire_all_but_every(3);
  driver.create_treap("u", {"z"});
  log->full = true;
  for (std::size_t i = 0; i < kKeys; i += 997) {
    ASSERT_EQ(driver.rank("t", key_of(i)), (Rank{(i + 2) / 3, i % 3 == 0}));
    ASSERT_EQ(driver.nth("t", i / 3), key_of(i - (i % 3)));
    ASSERT_EQ(driver.count_range("t", {key_of(i), key_of(i + 30)}), 10);
  }
  EXPECT_EQ(refusal(database.ordered(fence).delete_range("t", {""})), Reason::kDiskFull);
  EXPECT_EQ(refusal(driver.split("t", "", "v")), Reason::kDiskFull);
  EXPECT_EQ(refusal(driver.join("t", "u")), Reason::kDiskFull);
  database.tidy();
  EXPECT_EQ(driver.summary("t").count, (kKeys + 2) / 3);
}

}  // namespace
}  // namespace roost::storage
