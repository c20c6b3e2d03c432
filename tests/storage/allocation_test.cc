// Fails the nth allocation, for every n, and checks that nothing changed.

#include <cstdlib>
#include <new>

#include "tests/storage/forest/forest_driver.h"
#include "tests/storage/harness.h"

namespace {

int allocations_left = -1;  // Negative: none fails.

void* allocate(std::size_t bytes, std::size_t alignment) {
  const bool fails = allocations_left == 0;
  if (allocations_left >= 0) --allocations_left;
  if (fails) throw std::bad_alloc();
  void* memory = nullptr;
  if (posix_memalign(&memory, alignment, bytes) != 0) throw std::bad_alloc();
  return memory;
}

}  // namespace

// Inlined, they look to GCC like a new that is paired with free().
#define REPLACEMENT [[gnu::noinline]]
REPLACEMENT void* operator new(std::size_t bytes) { return allocate(bytes, 16); }
REPLACEMENT void* operator new(std::size_t bytes, const std::nothrow_t& /*tag*/) noexcept {
  return std::malloc(bytes);
}
REPLACEMENT void* operator new(std::size_t bytes, std::align_val_t alignment) {
  return allocate(bytes, static_cast<std::size_t>(alignment));
}
REPLACEMENT void operator delete(void* memory) noexcept { std::free(memory); }
REPLACEMENT void operator delete(void* memory, std::size_t /*bytes*/) noexcept {
  std::free(memory);
}
REPLACEMENT void operator delete(void* memory, std::align_val_t /*alignment*/) noexcept {
  std::free(memory);
}
REPLACEMENT void operator delete(void* memory, std::size_t /*bytes*/,
                                 std::align_val_t /*alignment*/) noexcept {
  std::free(memory);
}

namespace roost::storage {
namespace {

class Allocation : public EngineTest {
 protected:
  // Repeats `write` until it gets through. Returns how often it failed.
  int fail_each(auto write, auto expect_unchanged) {
    for (int n = 0;; ++n) {
      Answers answers;
      answers.all.reserve(100);
      allocations_left = n;
      const std::optional<Reason> refused = write(answers);
      const bool failed = std::exchange(allocations_left, -1) < 0;
      EXPECT_EQ(refused, failed ? std::optional(Reason::kOutOfMemory) : std::nullopt);
      if (!failed) return n;
      expect_unchanged();
    }
  }
};

TEST_P(Allocation, AFailedPutChangesNothing) {
  Contents expected;
  int failures = 0;
  for (std::size_t i = 0; i < 12'000; ++i) {
    const std::string key = key_of(i % 8000);
    const std::string value(i % 97 == 0 ? 5000 : i % 61, 'v');
    const Operation put{Action::kPut, "d", key, value};
    const std::optional<std::string> before = get("d", key);
    failures += fail_each(
        [&](Answers& answers) {
          database.execute({&put, 1}, answers, Allowance(), fence);
          return answers.all[0].refusal;
        },
        [&] { EXPECT_EQ(get("d", key), before); });
    expected[key] = value;
  }
  // A treap asks operator new only for its large nodes.
  EXPECT_GT(failures, GetParam().engine == EngineKind::kTreap ? 100 : 1000);
  EXPECT_TRUE(contents("d") == expected);
  EXPECT_EQ(summary("d").count, expected.size());
}

TEST_P(Allocation, AFailedTransactionChangesNothingAndLeaksNothing) {
  create("e", choices_for(GetParam()));
  fill("d", 0, 10);
  const Contents before = contents("d");
  std::vector<std::string> keys;
  keys.reserve(30);
  std::vector<Operation> operations;
  operations.reserve(30);
  for (std::size_t i = 0; i < 30; ++i) {
    operations.push_back({i % 5 == 0 ? Action::kDelete : Action::kPut, i % 3 == 0 ? "e" : "d",
                          keys.emplace_back(key_of(i)), i % 2 == 0 ? "other" : "of another size"});
  }
  const int failures = fail_each(
      [&](Answers& answers) {
        return refusal(database.transact({}, operations, answers, Allowance(), fence));
      },
      [&] {
        EXPECT_EQ(contents("d"), before);
        EXPECT_EQ(summary("e").count, 0);
      });
  EXPECT_GT(failures, 50);
  EXPECT_EQ(get("e", key_of(3)), "of another size");

  must(database.drop("d", fence));
  must(database.drop("e", fence));
  database.tidy();
  EXPECT_EQ(database.memory().used(), 0);
}

TEST_P(Allocation, AFailedCatalogChangeChangesNothing) {
  const auto only_d = [&] { EXPECT_EQ(database.list("", 9, fence)->back().name, "d"); };
  EXPECT_GT(
      fail_each([&](Answers&) { return refusal(database.create("e", {}, false, fence)); }, only_d),
      0);
  must(database.drop("e", fence));
  EXPECT_GT(fail_each([&](Answers&) { return refusal(database.rename("d", "e", fence)); }, only_d),
            0);
}

using TreapAllocation = Allocation;

TEST_P(TreapAllocation, AFailedSplitJoinOrRangeDeletionChangesNothing) {
  fill("d", 0, 100);
  const std::string middle = key_of(49);
  const auto expect_counts = [&](std::vector<std::uint64_t> expected) {
    return [this, expected] {
      const Result<std::vector<Summary>> all = database.list("", 9, fence);
      EXPECT_TRUE(std::ranges::equal(*all, expected, {}, &Summary::count));
    };
  };
  const Ordered calls = database.ordered(fence);
  EXPECT_GT(fail_each([&](Answers&) { return refusal(calls.split("d", middle, "e")); },
                      expect_counts({100})),
            0);
  EXPECT_GT(
      fail_each([&](Answers&) { return refusal(calls.join("d", "e")); }, expect_counts({50, 50})),
      0);
  EXPECT_GT(fail_each([&](Answers&) { return refusal(calls.delete_range("d", {middle})); },
                      expect_counts({100})),
            0);
  expect_counts({49})();
}

class ForestAllocation : public DatabaseTest {
 protected:
  // Repeats `operation` until it gets through. Returns how often it was refused.
  int fail_each(const ForestOperation& operation) {
    const Partition before = forest.partition();
    for (int n = 0;; ++n) {
      std::span waiting(&operation, 1);
      ForestAnswers answers;
      answers.all.reserve(1);
      Allowance unlimited;
      allocations_left = n;
      const bool ran = forest.forests().run("f", waiting, answers, unlimited).ok();
      allocations_left = -1;
      if (ran && !answers.all.at(0).refusal) return n;
      EXPECT_EQ(answers.all.at(0).refusal, Reason::kOutOfMemory);
      EXPECT_TRUE(forest.partition() == before);
      EXPECT_EQ(forest.summary().count, before.size());
    }
  }

  ForestDriver forest{database, "f"};
};

TEST_F(ForestAllocation, AFailedOperationChangesNothingAndLeaksNothing) {
  using Op = ForestOperation;
  constexpr std::size_t kPairs = 100;
  forest.create();
  int failures = 0;
  for (std::size_t i = 0; i < kPairs; ++i) {
    const std::string left = key_of(2 * i);
    const std::string right = key_of((2 * i) + 1) + std::string(i % 9 == 0 ? 5000 : 0, 'r');
    failures += fail_each({Op::kUnite, {left}, {right}, left});
    failures += fail_each({Op::kUnite, {left, SetReference::kName}, {key_of(0)}});
    failures += fail_each({Op::kName, {left}, {}, right});
  }
  for (std::size_t i = 0; i < (2 * kPairs) - 2; ++i) {
    const std::string oldest = forest.find(key_of((2 * kPairs) - 2)).representative;
    failures += fail_each({i % 2 == 0 ? Op::kDetach : Op::kErase, {oldest}});
  }
  EXPECT_GT(failures, 500);
  EXPECT_EQ(forest.sets().front().size, 2);
  EXPECT_EQ(forest.stats().sets, kPairs);
  must(database.drop("f", fence));
  database.tidy();
  EXPECT_EQ(database.memory().used(), 0);
}

INSTANTIATE_TEST_SUITE_P(, TreapAllocation, testing::Values(Options{EngineKind::kTreap}));
INSTANTIATE_TEST_SUITE_P(, Allocation, testing::ValuesIn(every_engine()), configuration_name);

}  // namespace
}  // namespace roost::storage
