// The bare treap: its invariants, its order, and its depth against the theory.

#include "storage/treap/tree.h"

#include <numeric>
#include <random>

#include "storage/treap/depth.h"
#include "tests/storage/harness.h"

namespace roost::storage::treap {
namespace {

class BareTreap : public testing::Test {
 protected:
  void insert(Tree& tree, const Entry& entry) {
    tree.insert(tree.make(entry, static_cast<std::uint32_t>(random())));
  }

  // Stores or erases one random key, in whichever way applies.
  void change(Tree& tree) {
    const std::string key = key_of(random() % 400);
    const std::string value(random() % 3 == 0 ? random() % 3000 : 8, 'v');
    const Entry entry{key, value, random() % 2 == 0 ? kNever : Time(1ms * (1 + random() % 99))};
    Node* const node = tree.find(Probe(key));
    if (node == nullptr) {
      insert(tree, entry);
    } else if (random() % 3 == 0) {
      tree.erase(*node);
    } else if (node->size() == Node::size_of(entry)) {
      tree.overwrite(*node, entry);
    } else {
      tree.replace(*node, tree.make(entry, node->priority()));
    }
  }

  // Appends the subtree's keys, and checks each node against its children.
  static void check(const Node& node, std::vector<std::string_view>& keys) {
    std::tuple expected(std::uint64_t{1}, node.size(), node.expiry(), node.expiry());
    auto& [count, bytes, earliest, latest] = expected;
    for (const bool to_right : {false, true}) {
      if (to_right) keys.push_back(node.key());
      const Node* const child = node.child(to_right);
      if (child == nullptr) continue;
      check(*child, keys);
      EXPECT_LE(child->priority(), node.priority());
      count += child->count();
      bytes += child->bytes();
      earliest = std::min(earliest, child->earliest());
      latest = std::max(latest, child->latest());
    }
    EXPECT_TRUE(std::tuple(node.count(), node.bytes(), node.earliest(), node.latest()) == expected);
  }
  static void check(const Tree& tree) {
    std::vector<std::string_view> keys;
    if (tree.root() != nullptr) check(*tree.root(), keys);
    EXPECT_EQ(std::ranges::adjacent_find(keys, std::greater_equal()), keys.end());
  }

  Memory memory;
  std::mt19937_64 random{7667};
};

TEST_F(BareTreap, EveryChangeKeepsOrderHeapAndSummaries) {
  {
    Tree tree(memory.slabs());
    for (int round = 0; round < 3000 && !HasFailure(); ++round) {
      change(tree);
      check(tree);
      if (round % 20 != 0) continue;
      const std::string start = key_of(random() % 400);
      const std::string end = key_of(random() % 400);
      Tree taken(memory.slabs());
      const bool to_the_end = round % 100 != 0;
      tree.extract(Interval::of(start, to_the_end ? std::optional<std::string_view>() : end),
                   taken);
      check(tree);
      check(taken);
      if (to_the_end) tree.join(taken);
      tree.pack(random() % 100, random() % 400, /*thorough=*/true);
    }
  }
  EXPECT_EQ(memory.used(), 0);
}

TEST_F(BareTreap, KeysCompareAsUnsignedBytesAtEveryLength) {
  std::vector<std::string> keys;
  for (const std::size_t length : {0U, 1U, 7U, 8U, 14U, 15U, 16U, 17U, 40U}) {
    for (const char filler : {'\0', 'a', '\xff'}) {
      keys.emplace_back(length, filler);
      for (const char last : {'\0', '\x7f', '\x80', '\xff'}) {
        keys.push_back(std::string(length, filler) + last);
      }
    }
  }
  Tree tree(memory.slabs());
  for (const std::string& stored : keys) {
    const LooseNode node = tree.make({stored, "\xff\x01 the value follows the key"}, 0);
    for (const std::string& sought : keys) {
      const Order order = Probe(sought).compare(*node);
      ASSERT_EQ(order.equal, sought == stored) << quote(sought) << quote(stored);
      ASSERT_EQ(order.greater, sought > stored) << quote(sought) << quote(stored);
    }
  }
}

TEST(ExpectedDepth, IsASumOfHarmonicNumbers) {
  std::vector<double> harmonic{0};
  for (int i = 1; i <= 1000; ++i) harmonic.push_back(harmonic.back() + (1.0 / i));
  EXPECT_EQ(expected_depth(0, 1), 1);
  for (std::size_t k = 1; k <= 1000; ++k) {
    ASSERT_NEAR(expected_depth(k - 1, 1000), harmonic[k] + harmonic[1000 - k + 1] - 1, 1e-6);
  }
}

enum class Arrival { kAscending, kDescending, kShuffled, kAmongKeysThatGo };

class TreapDepth : public BareTreap, public testing::WithParamInterface<Arrival> {
 protected:
  static constexpr std::size_t kKeys = 250;

  void build(Tree& tree) {
    const bool with_others = GetParam() == Arrival::kAmongKeysThatGo;
    std::vector<std::size_t> order(with_others ? 2 * kKeys : kKeys);
    std::iota(order.begin(), order.end(), 0);
    if (GetParam() == Arrival::kDescending) std::ranges::reverse(order);
    if (GetParam() == Arrival::kShuffled) std::ranges::shuffle(order, random);
    for (const std::size_t i : order) insert(tree, {keys_[i]});
    for (std::size_t i = 0; with_others && i < kKeys; ++i) {
      tree.erase(*tree.find(Probe(keys_[2 * i])));
    }
  }

 private:
  const std::vector<std::string> keys_ = [] {
    std::vector<std::string> keys(2 * kKeys);
    for (std::size_t i = 0; i < keys.size(); ++i) keys[i] = key_of(i);
    return keys;
  }();
};

// One depth has a standard deviation under 2.7, so a mean of 800 has one under 0.1.
TEST_P(TreapDepth, OfEachRankMatchesTheFormula) {
  constexpr int kTrees = 800;
  constexpr std::array<std::size_t, 6> kRanks{0, 1, 10, kKeys / 2, kKeys - 20, kKeys - 1};
  std::map<std::size_t, double> mean;
  for (int i = 0; i < kTrees; ++i) {
    Tree tree(memory.slabs());
    build(tree);
    for (const std::size_t rank : kRanks) {
      mean[rank] += static_cast<double>(depth_of(*tree.root(), rank)) / kTrees;
    }
  }
  for (const auto& [rank, depth] : mean)
    EXPECT_NEAR(depth, expected_depth(rank, kKeys), 0.35) << rank;
}

INSTANTIATE_TEST_SUITE_P(, TreapDepth,
                         testing::Values(Arrival::kAscending, Arrival::kDescending,
                                         Arrival::kShuffled, Arrival::kAmongKeysThatGo));

}  // namespace
}  // namespace roost::storage::treap
