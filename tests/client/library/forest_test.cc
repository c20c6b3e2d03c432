#include <gmock/gmock.h>

#include "tests/client/library/fixture.h"

namespace roost {
namespace {

struct ForestCalls : ServerTest {
  ForestCalls() { client.create_forest("f", {.max_set_size = 4}); }
};

TEST_F(ForestCalls, EachKindOfSideReachesTheServer) {
  const auto outcomes = client.unite("f", {{"", "a", "team"},
                                           {.left = "b", .right = "team", .right_by = By::kName},
                                           {.left = "c", .right = "a", .left_by = By::kMember},
                                           {.left = "a", .right = "c", .right_by = By::kMember},
                                           {.left = "team", .right = "c", .left_by = By::kName},
                                           {"a", "d"}});
  ASSERT_EQ(outcomes.size(), 6);
  EXPECT_EQ(outcomes[0].added, 2);
  EXPECT_TRUE(outcomes[1].merged);
  EXPECT_EQ(outcomes[2].refusal.value().reason(), Reason::kSetNotFound);
  EXPECT_EQ(outcomes[3].refusal.value().reason(), Reason::kSetNotFound);
  EXPECT_EQ(outcomes[4].size, 4);
  EXPECT_EQ(outcomes[5].refusal.value().reason(), Reason::kSetTooLarge);

  EXPECT_EQ(client.find_sets("f", {"team"}, By::kName)[0].set.value().representative, "");
  EXPECT_THAT(client.members("f", "").value().items,
              testing::UnorderedElementsAre("", "a", "b", "c"));
  EXPECT_FALSE(client.members("f", "team"));
  EXPECT_TRUE(is_refused(Reason::kWrongEngine, [&] { client.sets("d"); }));
}

TEST_F(ForestCalls, ABatchIsFinishedWhenItsAnswersNeedSeveralReplies) {
  const std::string longest(64 * 1024, 'x');
  ASSERT_TRUE(client.unite("f", {{longest, "a"}})[0].merged);
  Client::Elements elements(200, "a");
  elements[150] = "unknown";
  const auto found = client.find_sets("f", elements);
  ASSERT_EQ(found.size(), 200);
  EXPECT_FALSE(found[150].set);
  EXPECT_EQ(found[199].set.value().representative, longest);

  const std::string left(40, 'l');
  const std::string right(40, 'r');
  std::vector<UnionPair> pairs(65'536, {.left = left, .right = right, .left_by = By::kMember});
  pairs.back() = {"a", "last"};
  const auto outcomes = client.unite("f", pairs);
  ASSERT_EQ(outcomes.size(), pairs.size());
  EXPECT_TRUE(outcomes[65'534].refusal);
  EXPECT_EQ(outcomes.back().size, 3);
}

}  // namespace
}  // namespace roost
