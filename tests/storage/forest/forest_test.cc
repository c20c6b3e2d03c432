// What the model does not cover: scale, limits, listings amid changes, loads, and damage.

#include "storage/durability/offline.h"
#include "storage/log/image.h"
#include "tests/storage/durability/workload.h"
#include "tests/storage/forest/forest_driver.h"
#include "tests/storage/jobs.h"

namespace roost::storage {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using Op = ForestOperation;

const Choices kPairs{EngineKind::kForest};

class ForestTest : public DatabaseTest {
 protected:
  ForestTest() { forest.create(); }

  ForestDriver forest{database, "f"};
};

TEST_F(ForestTest, AChainOfAMillionUnionsIsOneSetInLittleMemory) {
  constexpr std::size_t kElements = 1'000'001;
  forest.chain(0, kElements);
  EXPECT_EQ(forest.find(key_of(kElements - 1)), set_of(key_of(0), kElements));
  EXPECT_EQ(forest.stats().sets, 1);
  EXPECT_LE(forest.summary().memory_bytes / kElements, key_of(0).size() + 56);

  // Neither the search for sets nor that for the next oldest is done in one go.
  EXPECT_TRUE(is_not_yet((*forest.forests().sets("f", {}))->step(fence)));
  const std::string oldest = key_of(0);
  const Op detach{Op::kDetach, {oldest}};
  std::span waiting(&detach, 1);
  ForestAnswers answers;
  Allowance unlimited;
  EXPECT_TRUE(is_not_yet(forest.forests().run("f", waiting, answers, unlimited)));
  EXPECT_EQ(forest.stats().largest_set, kElements);
  forest.detach(oldest);
  EXPECT_THAT(forest.sets(), ElementsAre(set_of(key_of(1), kElements - 1), set_of(oldest, 1)));
}

TEST_F(ForestTest, APlaceholderIsStoppedByTheLimitOrUndoneByDetach) {
  ForestDriver limited(database, "limited");
  limited.create(/*max_set_size=*/3);
  for (ForestDriver* each : {&forest, &limited}) {
    each->unite("null", "ann");
    each->unite("null", "bob");
  }
  EXPECT_EQ(limited.unite("null", "cy").refusal, Reason::kSetTooLarge);
  EXPECT_EQ(limited.summary().count, 3);
  EXPECT_TRUE(forest.detach("null").holds);
  EXPECT_THAT(forest.sets(), ElementsAre(set_of("ann", 2), set_of("null", 1)));
  forest.unite("bob", "null");
  EXPECT_EQ(forest.find("ann"), set_of("null", 3)) << "a detached element keeps its age";
}

TEST_F(ForestTest, TheOldestCanLeaveAgainAndAgainInFewSteps) {
  constexpr std::size_t kElements = 30'000;
  forest.chain(0, kElements);
  std::size_t pauses = 0;
  for (std::size_t i = 0; i + 1 < kElements; ++i) {
    const std::string oldest = key_of(i);
    const Op leave{i % 2 == 0 ? Op::kErase : Op::kDetach, {oldest}};
    std::span waiting(&leave, 1);
    ForestAnswers answers;
    Allowance unlimited;
    while (is_not_yet(forest.forests().run("f", waiting, answers, unlimited))) ++pauses;
    ASSERT_EQ(forest.find(key_of(kElements - 1)), set_of(key_of(i + 1), kElements - i - 1));
  }
  EXPECT_LT(pauses, 100);
}

TEST_F(ForestTest, RepeatedDetachAndEraseLeakNothing) {
  forest.chain(0, 1000);
  const auto churn = [&] {
    for (std::size_t i = 0; i < 10'000; ++i) {
      const std::string element = key_of(i % 1000);
      i % 3 == 0 ? forest.erase(element) : forest.detach(element);
      forest.unite(element, key_of((i + 1) % 1000), std::to_string(i));
    }
    database.tidy();
    return forest.summary().memory_bytes;
  };
  const std::uint64_t settled = churn();
  churn();
  EXPECT_LE(churn(), settled + (16 * kKiB));
  EXPECT_EQ(forest.stats().largest_set, 1000);
  must(database.drop("f", fence));
  database.tidy();
  EXPECT_EQ(database.memory().used(), 0);
}

TEST_F(ForestTest, MembersThatStayAreListedOnceWhateverIsMergedMeanwhile) {
  forest.chain(0, 500);
  forest.chain(1000, 3000);
  const std::string first = key_of(0);
  std::vector<std::string> members;
  std::string token;
  std::size_t pages = 0;
  do {
    const Result<MemberPage> page = forest.member_page({first}, {token, 50}, members);
    must(page);
    token = page->next_token;
    forest.unite(key_of(7), ++pages == 3 ? key_of(1000) : key_of(5000 + pages));
    forest.erase(key_of(500 - pages));
  } while (!token.empty());
  for (std::size_t i = 0; i < 500 - pages; ++i) {
    EXPECT_EQ(std::ranges::count(members, key_of(i)), 1) << i;
  }
}

TEST_F(ForestTest, ATokenGoesStaleOnceItsPlaceIsFreed) {
  forest.chain(0, 100);
  std::vector<std::string> members;
  const std::string first = key_of(0);
  const std::string token = forest.member_page({first}, {"", 10}, members)->next_token;
  for (std::size_t i = 1; i < 100; ++i) forest.erase(key_of(i));
  EXPECT_EQ(refusal(forest.member_page({first}, {token}, members)), Reason::kStalePageToken);
  forest.chain(0, 100);
  EXPECT_EQ(refusal(forest.member_page({first}, {token}, members)), Reason::kStalePageToken);
}

TEST_F(ForestTest, ADamagedOrMisplacedTokenGivesAnErrorOrAPage) {
  forest.chain(0, 50);
  forest.chain(50, 100);
  forest.add("gone");
  forest.erase("gone");
  const std::string first = key_of(0);
  const auto ignore = [](auto /*element*/, auto /*set*/) {};
  const std::array tokens{forest.forests().members("f", {first}, {"", 1}, ignore)->next_token,
                          forest.forests().elements("f", {"", 1}, ignore)->next_token,
                          forest.set_page({"", 1})->next_token};
  const auto accepted = [&](const std::string& token) {
    return std::ranges::count(
        std::array{forest.forests().members("f", {first}, {token}, ignore).ok(),
                   forest.forests().elements("f", {token}, ignore).ok(),
                   forest.set_page({token}).ok()},
        true);
  };
  for (const std::string& token : tokens) {
    EXPECT_EQ(accepted(token), 1);
    for (std::size_t bit = 8; bit < 8 * token.size(); ++bit) {
      std::string flipped = token;
      flipped[bit / 8] = static_cast<char>(token[bit / 8] ^ (1 << (bit % 8)));
      EXPECT_LE(accepted(flipped), 1);
      EXPECT_EQ(accepted(token.substr(0, bit / 8)), 0);
    }
  }
}

TEST_F(ForestTest, TheLargestSetIsListedEvenIfItGrowsDuringTheSearch) {
  forest.chain(0, 50'000);
  const auto survey = forest.forests().sets("f", {"", 1});
  ASSERT_TRUE(is_not_yet((*survey)->step(fence)));
  forest.unite(key_of(0), "newcomer");
  EXPECT_THAT(patiently([&] { return (*survey)->step(fence); })->sets,
              ElementsAre(set_of(key_of(0), 50'001)));
}

TEST_F(ForestTest, AnEmptiedForestGivesItsMemoryBackEvenDuringASearch) {
  const std::uint64_t empty = forest.summary().memory_bytes;
  forest.chain(0, 40'000);
  const auto survey = forest.forests().sets("f", {});
  ASSERT_TRUE(is_not_yet((*survey)->step(fence)));
  for (std::size_t i = 0; i < 40'000; ++i) forest.erase(key_of(i));
  database.tidy();
  EXPECT_EQ(forest.summary().memory_bytes, empty);
  EXPECT_TRUE((*survey)->step(fence)->sets.empty());
  EXPECT_EQ(forest.unite("a", "b").set.size, 2);
}

TEST_F(ForestTest, RepliesStayWithinTheirAllowance) {
  const std::string longest(kMaxKeyBytes, 'x');
  const std::string too_long = longest + 'x';
  EXPECT_EQ(forest.unite("a", too_long).refusal, Reason::kKeyTooLarge);
  EXPECT_EQ(forest.unite("a", "b", too_long).refusal, Reason::kKeyTooLarge);
  EXPECT_EQ(forest.unite("a", "b", "").refusal, Reason::kInvalidRequest);
  EXPECT_EQ(forest.summary().count, 0);
  forest.unite(longest, "a", longest);
  forest.add(std::string(kMaxKeyBytes, 'y'));

  const std::vector<Op> finds(3, {Op::kFind, {"a"}});
  std::span<const Op> waiting = finds;
  ForestAnswers answers;
  Allowance allowance(5 * kMaxKeyBytes);
  must(forest.forests().run("f", waiting, answers, allowance));
  EXPECT_EQ(answers.all.size(), 2);
  EXPECT_EQ(waiting.size(), 1);

  const Result<SetPage> page = forest.set_page({"", 10, Allowance(3 * kMaxKeyBytes)});
  ASSERT_EQ(page->sets.size(), 1);
  EXPECT_EQ(forest.set_page({page->next_token})->sets.at(0).size, 1);
}

TEST_F(ForestTest, AForestAndADictionaryRefuseEachOthersCalls) {
  create("d");
  const auto ignore = [](const auto&...) {};
  const std::array refusals{run({Action::kGet, "f", "k"}).refusal,
                            refusal(transact({{Action::kPut, "f", "k", "v"}})),
                            refusal(database.scan("f", "", {}, ignore, fence)),
                            refusal(database.ordered(fence).rank("f", "k")),
                            refusal(database.ordered(fence).split("f", "k", "g")),
                            refusal(database.convert("f", {EngineKind::kTreap}, fence)),
                            refusal(database.freeze({"f", "s"}, fence)),
                            refusal(database.freeze({"d", "f", {}, /*replace=*/true}, fence)),
                            refusal(database.versions("f", fence)),
                            refusal(database.load({"f"}, fence)),
                            refusal(database.load({"f", {}, /*replace=*/true}, fence)),
                            refusal(database.load({"d", kPairs, /*replace=*/true}, fence)),
                            refusal(forest.forests().elements("d", {}, ignore)),
                            refusal(forest.forests().sets("d", {}))};
  EXPECT_THAT(refusals, testing::Each(Reason::kWrongEngine));
  EXPECT_EQ(refusal(database.create("g", kPairs, false, fence)), Reason::kUnsuitableOptions);
  EXPECT_EQ(refusal(database.convert("d", kPairs, fence)), Reason::kUnsuitableOptions);
  EXPECT_EQ(refusal(database.create("f", {}, /*if_missing=*/true, fence)), Reason::kNameTaken);
  EXPECT_EQ(refusal(forest.forests().create("d", 0, /*if_missing=*/true)), Reason::kNameTaken);
  EXPECT_FALSE(*forest.forests().create("f", 0, /*if_missing=*/true));

  auto overtaken = database.load({"later", {}, /*replace=*/true}, fence);
  must(database.rename("f", "later", fence));
  EXPECT_EQ(refusal((*overtaken)->commit(fence)), Reason::kWrongEngine);
}

TEST_F(ForestTest, ALoadShowsNothingBeforeItsCommitAndCountsItsPairs) {
  ForestDriver existing(database, "existing");
  existing.create(3);
  const std::array pairs{LoadEntry{"a", "b"}, LoadEntry{"b", "a"}, LoadEntry{"c", "c"},
                         LoadEntry{"d", "a"}, LoadEntry{"e", "a", {}, 77}};
  for (const std::string name : {"existing", "missing"}) {
    auto load = database.load({name, {.engine = EngineKind::kForest, .max_set_size = 3}}, fence);
    must((*load)->add(pairs, fence));
    const Result<Stats> before = database.stats(name, false, fence);
    EXPECT_TRUE(name == "missing" ? !before.ok() : before->summary.count == 0);
    const Result<LoadReport> report = (*load)->commit(fence);
    EXPECT_EQ(report->created, name == "missing");
    EXPECT_EQ(std::tuple(report->loaded, report->merges, report->refused), std::tuple(5, 2, 1));
    EXPECT_EQ(report->first_refused.at(0).line, 77);
    EXPECT_THAT(ForestDriver(database, name).sets(),
                ElementsAre(set_of("a", 3), set_of("c", 1), set_of("e", 1)));
  }
  EXPECT_EQ(
      refusal(database.load({"f", {.engine = EngineKind::kForest, .max_set_size = 3}}, fence)),
      Reason::kUnsuitableOptions);
}

TEST_F(ForestTest, ABadOrOvertakenLoadChangesNothing) {
  const std::uint64_t used = database.memory().used();
  const std::string too_long(kMaxKeyBytes + 1, 'x');
  for (const char* name : {"f", "missing"}) {
    auto load = database.load({name, kPairs}, fence);
    must((*load)->add(std::array{LoadEntry{"a", "b"}}, fence));
    EXPECT_THAT((*load)->add(std::array{LoadEntry{"a", too_long}}, fence).error().message,
                HasSubstr("line 2"));
  }
  database.tidy();
  EXPECT_EQ(database.memory().used(), used);

  auto load = database.load({"missing", kPairs}, fence);
  must((*load)->add(std::array{LoadEntry{"a", "b"}}, fence));
  must(database.rename("f", "missing", fence));
  EXPECT_EQ(refusal((*load)->commit(fence)), Reason::kNameTaken);
  EXPECT_EQ(summary("missing").count, 0);
}

TEST(ForestAtTheMemoryLimit, RefusesGrowthAndGoesOnWithTheRest) {
  Settings settings = test_settings(std::make_shared<ManualClock>());
  settings.max_memory = 2 * kMiB;
  Database database(settings);
  ForestDriver forest(database, "f");
  forest.create();
  std::size_t count = 0;
  while (!forest.unite(key_of(count), key_of(count + 1)).refusal) count += 2;
  EXPECT_GT(count, 15'000);
  EXPECT_LE(database.memory().used(), settings.max_memory);
  EXPECT_EQ(forest.summary().count, count);

  const std::string large(kMaxKeyBytes, 'x');
  for (std::size_t i = 0; i < 3; ++i) forest.unite(key_of(2 * i), key_of(2 * i), large.substr(i));
  EXPECT_EQ(forest.unite(key_of(8), key_of(10), large.substr(9)).refusal, Reason::kOutOfMemory);
  EXPECT_EQ(refusal(run_load(database, {"f", kPairs}, {{large, ""}}, forest.fence)),
            Reason::kOutOfMemory);
  EXPECT_TRUE(forest.unite(key_of(8), key_of(10)).holds);
  for (std::size_t i = 0; i < count / 2; ++i) ASSERT_TRUE(forest.erase(key_of(i)).found);
  database.tidy();
  EXPECT_EQ(forest.unite("there is", "room again").added, 2);
}

class DurableForest : public testing::Test {
 protected:
  DurableForest() { forest.create(); }

  const std::shared_ptr<ManualClock> clock = std::make_shared<ManualClock>();
  Opened opened{SimulatedFolder::Files(), clock};
  ForestDriver forest{*opened.database, "f"};
};

TEST_F(DurableForest, AnErasedOldestMemberIsGoneFromTheNextCheckpoint) {
  forest.unite("forget me", "second", "name");
  forest.unite("third", "forget me");
  must(opened.database->checkpoint());
  forest.erase("forget me");
  must(opened.database->checkpoint());
  for (const auto& [name, bytes] : opened.folder->files()) {
    EXPECT_EQ(bytes.find("forget me"), std::string::npos) << name;
  }
  const Opened again(opened.folder->files(), clock);
  EXPECT_EQ(ForestDriver(*again.database, "f").find("third"), set_of("second", 2, "name"));

  std::string said;
  SimulatedFolder copy(opened.folder->files());
  must(check_directory(copy, {.inform = [&](const std::string& message) { said = message; }}));
  EXPECT_THAT(said, HasSubstr("1 forest with 2 elements"));
}

TEST_F(DurableForest, SetsThatEmptyDuringACheckpointAreFreedAfterIt) {
  const auto round = [&] {
    forest.chain(0, 8000);
    opened.folder->before_write = [&](const std::string& name) {
      if (!name.starts_with("checkpoint") || forest.summary().count == 0) return;
      for (std::size_t i = 0; i < 8000; ++i) forest.erase(key_of(i));
    };
    must(opened.database->checkpoint());
    opened.database->tidy();
    return forest.summary().memory_bytes;
  };
  const std::uint64_t first = round();
  EXPECT_EQ(round(), first);
}

TEST_F(DurableForest, ChurnDuringEachCheckpointUsesTheSameNodesAgain) {
  forest.add(std::string(kMaxKeyBytes, 'x'));  // The checkpoint pauses to write this.
  forest.chain(0, 1500);
  int churns = 0;
  opened.folder->before_write = [&](const std::string& name) {
    if (!name.starts_with("checkpoint")) return;
    ++churns;
    for (std::size_t i = 0; i < 1500; ++i) {
      i % 2 == 0 ? forest.erase(key_of(i)) : forest.detach(key_of(i));
      forest.unite(key_of(i), key_of((i + 1) % 1500));
    }
  };
  const auto after_checkpoints = [&](int count) {
    for (int i = 0; i < count; ++i) {
      must(opened.database->checkpoint());
      opened.database->tidy();
    }
    return forest.summary().memory_bytes;
  };
  const std::uint64_t settled = after_checkpoints(4);
  EXPECT_LE(after_checkpoints(20), settled + (192 * kKiB));  // One more chunk of nodes, at most.
  EXPECT_GE(churns, 24);
}

TEST(ForestAtTheMemoryLimit, ACheckpointThatFallsBehindErasuresFailsAndTheNextSucceeds) {
  Settings settings = test_settings(std::make_shared<ManualClock>());
  settings.max_memory = 2 * kMiB;
  const auto folder = std::make_shared<SimulatedFolder>();
  const auto database = Database::open(settings, folder, Durability::kSync);
  ForestDriver forest(**database, "f");
  forest.create();
  const auto element = [](std::size_t i) { return key_of(i) + std::string(2000, 'p'); };
  std::size_t count = 0;
  while (!forest.add(element(count)).refusal) ++count;
  folder->before_write = [&](const std::string& name) {
    while (name.starts_with("checkpoint") && count > 0) {
      EXPECT_TRUE(forest.erase(element(--count)).found);
    }
  };
  EXPECT_EQ(refusal((*database)->checkpoint()), Reason::kOutOfMemory);
  EXPECT_TRUE((*database)->checkpoint().ok());
}

TEST_F(DurableForest, AMergeStopsAtTheFirstPairThatIsRefused) {
  must(opened.database->await(forest.fence));
  opened.folder->plan(SimulatedFolder::Fault::kDiskFull, 0);
  const std::string large(25'000, 'p');
  for (std::size_t i = 0; !forest.add(key_of(i) + large).refusal;) ++i;
  const Result<LoadReport> merged =
      run_load(*opened.database, {"f", kPairs},
               {{"a", "b"}, {"c", large + large.substr(24'000)}, {"d", "e"}}, forest.fence);
  EXPECT_THAT(merged.error().message, HasSubstr("after 1 of 3 pairs: line 2"));
  EXPECT_EQ(forest.find("b").size, 2);
  EXPECT_EQ(forest.find("d").size, 0);
}

TEST_F(DurableForest, AFullDiskRefusesAUnionWithItsNewElements) {
  must(opened.database->await(forest.fence));
  opened.folder->plan(SimulatedFolder::Fault::kDiskFull, 0);
  const std::string padding(10'000, 'p');
  std::size_t count = 0;
  while (!forest.unite(key_of(count) + padding, key_of(count + 1)).refusal) count += 2;
  EXPECT_EQ(forest.unite(key_of(count) + padding, "new").refusal, Reason::kDiskFull);
  EXPECT_EQ(forest.summary().count, count);
}

// A checkpoint whose checksums are right, and whose effects are drawn at random.
std::string senseless_image(const FileHeader& like, SplitMix& random) {
  ImageWriter image(like.lineage, like.generation, like.sequence, like.last_id);
  const DictionaryId id{1};
  const Options options{.engine = EngineKind::kForest, .max_set_size = random() % 4};
  if (random() % 4 != 0) image.add(std::array{creation(id, options), naming(id, "f")});
  const auto text = [&](std::size_t size) {
    std::string bytes(size, '\0');
    for (char& byte : bytes) byte = static_cast<char>(random() % 3);
    return bytes;
  };
  for (int i = 0; i < 60; ++i) {
    const auto kind =
        static_cast<Effect::Kind>(random() % 20 == 0 ? 0 : Effect::kAdd + (random() % 7));
    const std::string key = text(random() % 2);
    const std::string value = text(random() % (kind >= Effect::kMembers ? 12 : 2));
    image.add(std::array{Effect{kind, id, {key, value}}});
  }
  image.finish(like.sequence);
  return image.take_bytes();
}

TEST_F(DurableForest, NonsenseIsRefusedAndRepairLeavesASoundForest) {
  must(opened.database->checkpoint());
  SimulatedFolder::Files files = opened.folder->files();
  std::string& image = files.at(checkpoint_name(2));
  FileHeader header;
  std::memcpy(static_cast<void*>(&header), image.data(), sizeof header);
  SplitMix random(3);
  for (int round = 0; round < 200; ++round) {
    image = senseless_image(header, random);
    SimulatedFolder folder(files);
    ASSERT_EQ(refusal(check_directory(folder, {})), Reason::kDamagedFile) << round;
    must(repair_directory(folder, {}));
    const Opened repaired(folder.files(), clock);
    ASSERT_FALSE(repaired.refusal) << round << ": " << repaired.refusal->message;
    if (!repaired.database->forests(forest.fence).sets("f", {}).ok()) continue;
    ForestDriver salvaged(*repaired.database, "f");
    std::uint64_t members = 0;
    for (const OwnedSet& set : salvaged.sets()) {
      members += salvaged.members({set.representative}).size();
    }
    ASSERT_EQ(members, salvaged.summary().count) << round;
  }
}

}  // namespace
}  // namespace roost::storage
