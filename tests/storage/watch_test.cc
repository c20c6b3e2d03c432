// Watches, and the calls on a whole dictionary.

#include <set>

#include "tests/storage/jobs.h"

namespace roost::storage {
namespace {

using testing::UnorderedElementsAre;

class Watching : public EngineTest {
 protected:
  bool notices(std::string_view name, std::string_view key, const std::function<void()>& change) {
    Watch watch;
    must(database.watch(watch, name, key, fence));
    change();
    std::vector<Claim> claims;
    watch.add_claims(claims);
    return watch.has_changed(*database.begin(claims, fence));
  }
};

TEST_P(Watching, AnyWriteToTheKeyIsNoticedAndNoOther) {
  create("e");
  put("d", "k", "same");
  EXPECT_TRUE(notices("d", "k", [&] { put("d", "k", "same"); }));
  EXPECT_TRUE(notices("d", "k", [&] { must(transact({{Action::kPut, "d", "k", "same"}})); }));
  EXPECT_TRUE(notices("d", "absent", [&] {
    put("d", "absent", "briefly");
    erase("d", "absent");
  }));
  EXPECT_FALSE(notices("d", "k", [&] {
    fill("d", 0, 10'000);
    put("e", "k", "elsewhere");
    run({Action::kPut, "d", "k", "unapplied", {Condition::kAbsent}});
  }));
}

TEST_P(Watching, OnlyAnExpiryThatComesLaterIsNoticed) {
  put("d", "k", "v", {Expiry::kAfter, 10});
  EXPECT_TRUE(notices("d", "k", [&] { clock->advance(10ms); }));
  EXPECT_FALSE(notices("d", "k", [&] { database.tidy(); }));
}

TEST_P(Watching, AWatchFollowsItsNameToEachNewDictionary) {
  EXPECT_FALSE(notices("new", "k", [&] { create("new"); }));
  EXPECT_FALSE(notices("new", "k", [&] { must(database.drop("new", fence)); }));
  EXPECT_TRUE(notices("new", "k", [&] {
    create("new");
    put("new", "k", "briefly");
    erase("new", "k");
  }));
  EXPECT_FALSE(notices("d", "k", [&] { must(database.clear("d", fence)); }));
  EXPECT_TRUE(notices("d", "k", [&] {
    must(database.clear("d", fence));
    put("d", "k", "v");
  }));
  EXPECT_TRUE(notices("renamed", "k", [&] { must(database.rename("d", "renamed", fence)); }));
  EXPECT_TRUE(notices("renamed", "k", [&] {
    must(run_load(database, {.name = "renamed", .replace = true}, {{"k", "v"}}, fence));
  }));
}

TEST_P(Watching, KeysThatLeaveATreapInRunsAreNoticed) {
  create("t", {EngineKind::kTreap});
  put("t", "k", "v");
  EXPECT_FALSE(notices("t", "k", [&] { must(database.ordered(fence).delete_range("t", {"l"})); }));
  EXPECT_TRUE(notices("t", "k", [&] {
    must(database.ordered(fence).split("t", "a", "high"));
    must(database.ordered(fence).join("t", "high"));
  }));
  EXPECT_TRUE(notices("t", "k", [&] { must(database.ordered(fence).delete_range("t", {"k"})); }));
}

INSTANTIATE_TEST_SUITE_P(, Watching, testing::ValuesIn(every_engine()), configuration_name);

class WholeDictionary : public EngineTest {};

TEST_P(WholeDictionary, ClearingKeepsTheOptionsAndFreesTheMemory) {
  const std::size_t empty = database.memory().used();
  fill("d", 0, 10'000);
  const std::size_t full = database.memory().used();
  must(database.clear("d", fence));
  EXPECT_EQ(contents("d"), Contents());
  EXPECT_EQ(summary("d").options, GetParam());
  EXPECT_LT(database.memory().used(), (empty + full) / 2);
}

TEST_P(WholeDictionary, ARandomKeyIsAnyLiveOne) {
  EXPECT_EQ(*database.random_key("d", fence), std::nullopt);
  fill("d", 3, 300, "expired", {Expiry::kAfter, 1});
  fill("d", 0, 3);
  clock->advance(1ms);
  std::set<std::string> drawn;
  for (int draws = 0; draws < 100; ++draws) drawn.insert(database.random_key("d", fence)->value());
  EXPECT_THAT(drawn, UnorderedElementsAre(key_of(0), key_of(1), key_of(2)));
}

TEST_P(WholeDictionary, ATransactionListsAndCountsItsOwnWrites) {
  for (const char* key : {"kept", "changed", "erased"}) put("d", key, "v");
  put("d", "revived", "v", {Expiry::kAfter, 1});
  clock->advance(1ms);
  const Claim claim{"d"};
  Result<Transaction> transaction = database.begin({&claim, 1}, fence);
  EXPECT_THAT(*transaction->keys("d"), UnorderedElementsAre("kept", "changed", "erased"));
  for (const char* key : {"changed", "revived", "new"}) {
    must(transaction->perform({Action::kPut, "d", key, "w"}));
  }
  must(transaction->perform({Action::kDelete, "d", "erased"}));
  EXPECT_THAT(*transaction->keys("d"), UnorderedElementsAre("kept", "changed", "revived", "new"));
  EXPECT_EQ(*transaction->count("d"), 4);
}

TEST_P(WholeDictionary, OneThatMayBeMissingReadsAsEmptyAndRefusesAStore) {
  const std::array claims{Claim{"none", {}, /*may_be_missing=*/true}, Claim{"none", "k"}};
  EXPECT_EQ(refusal(database.begin(claims, fence)), Reason::kNameNotFound);
  Result<Transaction> transaction = database.begin(std::span(claims).first(1), fence);
  EXPECT_EQ(*transaction->count("none"), 0);
  EXPECT_FALSE(transaction->perform({Action::kDelete, "none", "k"})->applied);
  EXPECT_EQ(refusal(transaction->perform({Action::kPut, "none", "k"})), Reason::kNameNotFound);
  EXPECT_TRUE(transaction->commit().ok());
}

INSTANTIATE_TEST_SUITE_P(, WholeDictionary, testing::ValuesIn(every_engine()), configuration_name);

}  // namespace
}  // namespace roost::storage
