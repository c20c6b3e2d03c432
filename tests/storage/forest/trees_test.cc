// The arrays of a forest, with their long work cut into steps far shorter than a server's.

#include "storage/forest/charged_resource.h"
#include "storage/forest/vacancies.h"
#include "tests/storage/harness.h"

namespace roost::storage {
namespace {

class TreesTest : public testing::Test {
 protected:
  NodeId add() {
    trees.make_room(1);
    return trees.add(0);
  }

  NodeId link(NodeId one, NodeId other) {
    trees.make_room(0);
    const NodeId root = trees.link(one, other);
    vacancies.forget(root == one ? other : one);
    return root;
  }

  // Returns the greatest height.
  unsigned expect_height_bound() {
    std::vector<unsigned> depths;
    depths.reserve(trees.end());
    for (NodeId id = 0; id < trees.end(); ++id) depths.push_back(trees.depth(id));
    for (NodeId id = 0; id < trees.end(); ++id) {
      if (trees.is_free(id)) continue;
      EXPECT_LE(1U << depths[id], trees.weight(trees.root_at_moment(id))) << id;
    }
    return std::ranges::max(depths);
  }

  Effort little_effort() {
    Effort effort;
    EXPECT_TRUE(effort.spend(static_cast<std::uint32_t>(4096 - (random() % 80))));
    return effort;
  }

  SplitMix random{5};
  Memory memory;
  Account account{memory};
  ChargedResource resource{account};
  Trees trees{account};
  Vacancies vacancies{trees, resource};
};

TEST_F(TreesTest, OnlyEqualHalvesReachTheHeightBoundAndFindsShortenThePath) {
  constexpr unsigned kHeight = 12;
  for (NodeId id = 0; id < 1U << kHeight; ++id) add();
  for (NodeId half = 1; half < trees.end(); half *= 2) {
    for (NodeId id = 0; id < trees.end(); id += 2 * half) link(id, id + half);
  }
  EXPECT_EQ(expect_height_bound(), kHeight);
  const NodeId deepest = trees.end() - 1;
  EXPECT_EQ(trees.find(deepest), 0);
  EXPECT_EQ(trees.depth(deepest), kHeight / 2);
}

TEST_F(TreesTest, AChainStaysFlatFromEitherEnd) {
  NodeId root = add();
  for (int i = 0; i < 5000; ++i) root = i % 2 == 0 ? link(root, add()) : link(add(), root);
  EXPECT_EQ(expect_height_bound(), 1);
  EXPECT_EQ(trees.oldest(root), 0);
}

// One large set, which members join and leave while its heirs and rebuilds are half done.
class Turnover : public TreesTest {
 protected:
  void join(std::size_t count) {
    NodeId party = kNoNode;
    for (std::size_t i = 0; i < count; ++i) {
      trees.make_room(1);
      Birth birth = random() % 1'000'000;
      while (members.contains(birth)) ++birth;
      const NodeId id = members[birth] = trees.add(0, birth);
      party = party == kNoNode ? id : link(party, id);
    }
    root = root == kNoNode ? party : link(root, party);
  }

  void try_to_leave() {
    Effort effort = little_effort();
    if (!trees.keeps_moment() && !vacancies.rebuild(root, effort)) {
      ++paused_rebuilds;
      return;
    }
    auto leaving = members.lower_bound(random() % 2 == 0 ? 0 : random() % 1'000'000);
    if (leaving == members.end()) --leaving;
    std::optional<NodeId> heir = trees.oldest(root);
    if (leaving == members.begin()) heir = vacancies.heir(root, effort);
    paused_heirs += heir ? 0 : 1;
    if (!heir || random() % 10 == 0) return;  // As if the log had refused.
    trees.make_room(0);
    trees.vacate(leaving->second, root, *heir);
    members.erase(leaving);
  }

  void expect_ring() {
    std::map<Birth, NodeId> met;
    std::uint32_t nodes = 0;
    for (NodeId id = root; nodes == 0 || id != root; id = trees.next(id), ++nodes) {
      ASSERT_EQ(trees.root_at_moment(id), root);
      if (!trees.is_vacant(id)) met[trees.birth(id)] = id;
    }
    ASSERT_EQ(met, members);
    ASSERT_EQ(nodes, trees.weight(root));
    for (NodeId id = 0; id < trees.end(); ++id) nodes += trees.is_free(id) ? 1U : 0U;
    ASSERT_EQ(nodes, trees.end()) << "every other node is free";
  }

  NodeId root = kNoNode;
  std::map<Birth, NodeId> members;
  int paused_rebuilds = 0;
  int paused_heirs = 0;
};

TEST_F(Turnover, KeepsTheOldestTheRingAndTheHeightBound) {
  join(600);
  for (int step = 0; step < 60'000; ++step) {
    if (members.size() < 20) {
      join(1 + (random() % 500));
    } else if (random() % 8 == 0) {
      join(1 + (random() % 5));
    } else {
      try_to_leave();
    }
    ASSERT_EQ(trees.oldest(root), members.begin()->second) << step;
    ASSERT_EQ(trees.sizes().largest(), members.size());
    if (step % 300 == 100) trees.keep_moment();
    if (step % 300 != 130) continue;
    trees.forget_moment();
    ASSERT_NO_FATAL_FAILURE(expect_ring()) << step;
    expect_height_bound();
  }
  EXPECT_GT(paused_rebuilds, 500);
  EXPECT_GT(paused_heirs, 500);
}

}  // namespace
}  // namespace roost::storage
