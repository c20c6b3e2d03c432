// Names, options and loads.

#include <cmath>

#include "tests/storage/harness.h"

namespace roost::storage {
namespace {

using testing::HasSubstr;

using Names = DatabaseTest;

TEST_F(Names, FollowThePattern) {
  for (const std::string& name : {std::string("a"), std::string("0_.:-Z"), std::string(128, 'n')}) {
    EXPECT_TRUE(database.create(name, {}, false, fence).ok()) << name;
  }
  for (const std::string& name : std::vector<std::string>{
           "", "-a", ".a", "a b", "a/b", "é", std::string("a\0b", 3), std::string(129, 'n')}) {
    EXPECT_EQ(refusal(database.create(name, {}, false, fence)), Reason::kInvalidName) << name;
    EXPECT_EQ(refusal(database.rename("a", name, fence)), Reason::kInvalidName) << name;
  }
  EXPECT_EQ(database.dictionary_count(fence), 3);
}

TEST_F(Names, ATakenNameKeepsItsDictionary) {
  create("a");
  create("b");
  put("a", "k", "v");
  EXPECT_EQ(refusal(database.create("a", {}, false, fence)), Reason::kNameTaken);
  EXPECT_FALSE(*database.create("a", {}, /*if_missing=*/true, fence));
  EXPECT_EQ(refusal(database.rename("b", "a", fence)), Reason::kNameTaken);
  EXPECT_EQ(get("a", "k"), "v");
}

TEST_F(Names, RenameMovesTheEntriesAndDropFreesThem) {
  create("a");
  fill("a", 0, 1000, std::string(5000, 'v'));
  must(database.rename("a", "b", fence));
  EXPECT_EQ(run({Action::kGet, "a"}).refusal, Reason::kNameNotFound);
  EXPECT_EQ(summary("b").count, 1000);
  must(database.drop("b", fence));
  EXPECT_EQ(refusal(database.drop("b", fence)), Reason::kNameNotFound);
  EXPECT_GT(database.memory().used(), 0) << "freeing is the janitor's work";
  database.tidy();
  EXPECT_EQ(database.memory().used(), 0);
}

TEST_F(Names, AreListedInOrderAPageAtATime) {
  for (const char* name : {"c", "a", "b"}) create(name);
  const std::vector<Summary> page = *database.list("a", 1, fence);
  ASSERT_EQ(page.size(), 1);
  EXPECT_EQ(page[0].name, "b");
}

TEST_F(Names, UnsuitableOptionsAreRefusedWithTheReason) {
  for (const EngineKind engine : {EngineKind::kCuckoo, EngineKind::kLinear}) {
    for (const HashFamily family : {HashFamily::kCarterWegman, HashFamily::kMultiplyShift}) {
      EXPECT_THAT(database.create("d", {engine, family}, false, fence).error().message,
                  HasSubstr("2-independent"));
    }
  }
  for (const double load : {0.0, -1.0, 1.0, std::nan("")}) {
    EXPECT_EQ(refusal(database.create("d", {EngineKind::kLinear, {}, load}, false, fence)),
              Reason::kUnsuitableOptions);
  }
  EXPECT_EQ(refusal(database.create("d", {EngineKind{99}}, false, fence)), Reason::kInvalidRequest);
  create("d", {EngineKind::kChaining, {}, 4});
}

class Loads : public DatabaseTest {
 protected:
  std::unique_ptr<Load> stage(const LoadTarget& target, const std::vector<LoadEntry>& entries) {
    auto load = database.load(target, fence);
    must(load);
    must((*load)->add(entries, fence));
    return std::move(*load);
  }
};

TEST_F(Loads, AreInvisibleUntilCommitted) {
  const auto load = stage({"d", {EngineKind::kDouble}}, {{"a", "1"}, {"b", "2"}});
  EXPECT_EQ(database.dictionary_count(fence), 0);
  const LoadReport report = *load->commit(fence);
  EXPECT_TRUE(report.created);
  EXPECT_EQ(report.loaded, 2);
  EXPECT_EQ(summary("d").options.engine, EngineKind::kDouble);
  EXPECT_EQ(contents("d"), (Contents{{"a", "1"}, {"b", "2"}}));
}

TEST_F(Loads, FreeEverythingIfAbandoned) {
  stage({"d"}, {{"a", "1"}});
  database.tidy();
  EXPECT_EQ(database.memory().used(), 0);
}

TEST_F(Loads, MergeOrReplace) {
  create("d", {EngineKind::kLinear});
  put("d", "old", "0");
  put("d", "a", "0");
  EXPECT_FALSE(stage({"d"}, {{"a", "1"}, {"b", "2", {Expiry::kAt, 5}}})->commit(fence)->created);
  EXPECT_EQ(contents("d"), (Contents{{"a", "1"}, {"old", "0"}}));
  EXPECT_EQ(refusal(database.load({"d", {EngineKind::kCuckoo}}, fence)),
            Reason::kUnsuitableOptions);

  must(stage({.name = "d", .replace = true}, {{"c", "3"}})->commit(fence));
  EXPECT_EQ(contents("d"), (Contents{{"c", "3"}}));
  EXPECT_EQ(summary("d").options.engine, EngineKind::kLinear);
}

TEST_F(Loads, AReplacementKeepsTheOptionsThatSuitItsEngine) {
  const auto replace_with = [&](EngineKind engine) {
    return stage({"d", {engine}, /*replace=*/true}, {})->commit(fence)->summary.options;
  };
  using enum EngineKind;
  create("d", {kChaining, HashFamily::kMultiplyShift, 3});
  EXPECT_EQ(replace_with(kChaining), (Options{kChaining, HashFamily::kMultiplyShift, 3}));
  EXPECT_EQ(replace_with(kDouble), (Options{kDouble, HashFamily::kMultiplyShift, 0.8}));
  EXPECT_EQ(replace_with(kLinear), (Options{kLinear, HashFamily::kTabulation, 0.8}));
}

TEST_F(Loads, MergeIntoATargetThatAppearedMeanwhile) {
  const auto load = stage({"d"}, {{"a", "1"}});
  create("d");
  put("d", "b", "2");
  EXPECT_EQ(load->commit(fence)->summary.count, 2);
}

TEST_F(Loads, AMergeStopsWithTheServer) {
  create("d");
  const std::stop_source stopping;
  stopping.request_stop();
  EXPECT_EQ(refusal(stage({"d"}, {{"a", "1"}})->commit(fence, stopping.get_token())),
            Reason::kShuttingDown);
}

TEST_F(Loads, NameBothLinesOfAConflictingKey) {
  const auto load =
      stage({"d"}, {{"x", "0", {}, 2}, {"Paris", "1", {}, 97}, {"Paris", "1", {}, 98}});
  const Status status = load->add(std::array{LoadEntry{"Paris", "2", {}, 212}}, fence);
  EXPECT_EQ(refusal(status), Reason::kDuplicateKey);
  EXPECT_EQ(status.error().message, "line 212: key \"Paris\" was already given on line 97");
}

TEST_F(Loads, KeepTheFirstOrTheLastOnRequest) {
  const std::vector<LoadEntry> entries{{"k", "1"}, {"k", "2"}};
  const auto first = stage({.name = "f", .on_duplicate = OnDuplicate::kKeepFirst}, entries);
  const auto last = stage({.name = "l", .on_duplicate = OnDuplicate::kKeepLast}, entries);
  EXPECT_EQ(first->commit(fence)->duplicates, 1);
  EXPECT_EQ(last->commit(fence)->duplicates, 1);
  EXPECT_EQ(get("f", "k"), "1");
  EXPECT_EQ(get("l", "k"), "2");
}

}  // namespace
}  // namespace roost::storage
