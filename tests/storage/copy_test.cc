// Converting and freezing, with writes between their steps.

#include "storage/engines.h"
#include "tests/storage/jobs.h"

namespace roost::storage {
namespace {

using Timed = std::map<std::string, std::pair<std::string, Time>>;

class Copying : public EngineTest {
 protected:
  // Enough for several steps on every engine.
  static constexpr std::size_t kKeys = 40'000;

  Copying() {
    fill("d", 0, kKeys / 2, "lasting");
    fill("d", kKeys / 2, kKeys, "fleeting", {Expiry::kAfter, 1000});
    model = timed_contents("d");
  }

  Timed timed_contents(std::string_view name) {
    Timed all;
    const auto add = [&](const Entry& entry) {
      all[std::string(entry.key)] = {std::string(entry.value), entry.expiry};
    };
    std::string token;
    do {
      token = *database.scan(name, token, {}, add, fence);
    } while (!token.empty());
    return all;
  }

  // Every way in which a key can change.
  void churn() {
    for (int i = 0; i < 300; ++i) {
      const std::string key = key_of(random_() % (kKeys + 1000));
      const std::string value = std::to_string(random_());
      const Time soon = clock->now() + 5s;
      switch (random_() % 4) {
        case 0:
          put("d", key, value);
          model[key] = {value, kNever};
          break;
        case 1:
          erase("d", key);
          model.erase(key);
          break;
        case 2:
          if (run({Action::kExpire, "d", key, {}, {}, Expiry::at(soon)}).found) {
            model[key].second = soon;
          }
          break;
        default:
          must(transact({{Action::kDelete, "d", key}, {Action::kPut, "d", value, key}}));
          model.erase(key);
          model[value] = {key, kNever};
      }
    }
    if (GetParam().engine == EngineKind::kTreap) delete_some_range();
    ++churns;
  }

  Timed model;
  int churns = 0;

 private:
  void delete_some_range() {
    const std::size_t first = random_() % kKeys;
    const std::string start = key_of(first);
    const std::string end = key_of(first + 1500);
    must(patiently([&] { return database.ordered(fence).delete_range("d", {start, end}); }));
    model.erase(model.lower_bound(start), model.lower_bound(end));
    put("d", start, "back again");
    model[start] = {"back again", kNever};
  }

  SplitMix random_{7667};
};

TEST_P(Copying, AConversionKeepsEveryWriteAndEveryExpiry) {
  const EngineKind target =
      GetParam().engine == EngineKind::kCuckoo ? EngineKind::kTreap : EngineKind::kCuckoo;
  auto conversion = database.convert("d", {target}, fence);
  churn();
  const Result<Summary> done = run_job(std::move(conversion), fence, [&] { churn(); });
  must(done);
  EXPECT_GT(churns, 1);
  EXPECT_EQ(done->options.engine, target);
  EXPECT_EQ(done->count, model.size());
  EXPECT_TRUE(timed_contents("d") == model);

  database.tidy();
  EXPECT_EQ(database.memory().used() / kMiB, summary("d").memory_bytes / kMiB);
}

TEST_P(Copying, AFreezeHoldsExactlyWhatWasThereWhenItBegan) {
  put("d", "lapsed before", "", {Expiry::kAfter, 1});
  clock->advance(1ms);
  const Contents before = contents("d");
  auto freeze = database.freeze({"d", "s"}, fence);
  churn();
  const Between disturb = [&] {
    churn();
    clock->advance(1s);
    database.tidy();
  };
  must(run_job(std::move(freeze), fence, disturb));
  EXPECT_EQ(summary("s").count, kKeys);
  EXPECT_TRUE(contents("s") == before);
  EXPECT_LT(contents("d").size(), 3 * kKeys / 4) << "the source goes on expiring";
}

INSTANTIATE_TEST_SUITE_P(, Copying,
                         testing::Values(*resolve({EngineKind::kCuckoo}),
                                         *resolve({EngineKind::kChaining}),
                                         *resolve({EngineKind::kTreap})),
                         configuration_name);

using Converting = DatabaseTest;

TEST_F(Converting, GoesFromEveryEngineToEveryEngineAndThawsASnapshot) {
  create("d");
  fill("d", 0, 200);
  const Contents expected = contents("d");
  for (const Options& from : every_engine()) {
    for (const Options& to : every_engine()) {
      for (const Options& next : {from, to}) {
        ASSERT_EQ(run_conversion(database, "d", {next.engine}, fence)->options, next);
      }
      ASSERT_EQ(contents("d"), expected);
    }
    must(run_freeze(database, {"d", "s", {}, /*replace=*/true}, fence));
    must(run_conversion(database, "s", {from.engine}, fence));
    ASSERT_EQ(contents("s"), expected);
    put("s", "writable", "now");
  }
}

TEST_F(Converting, KeepsTheOptionsThatStillSuit) {
  create("d", {EngineKind::kDouble, HashFamily::kCarterWegman, 0.5});
  const auto after = [&](const Choices& choices) {
    return run_conversion(database, "d", choices, fence)->options;
  };
  EXPECT_EQ(after({}), (Options{EngineKind::kDouble, HashFamily::kCarterWegman, 0.5}));
  EXPECT_EQ(after({EngineKind::kChaining}).family, HashFamily::kCarterWegman);
  EXPECT_EQ(after({EngineKind::kLinear}).family, HashFamily::kTabulation);
  EXPECT_EQ(refusal(database.convert("d", {EngineKind::kPerfect}, fence)),
            Reason::kUnsuitableOptions);
  EXPECT_EQ(refusal(database.convert("d", {.engine = EngineKind::kTreap, .max_load = 0.5}, fence)),
            Reason::kUnsuitableOptions);
}

TEST_F(Converting, ShowsItsProgressAndKeepsOtherCopiesSplitsAndJoinsAway) {
  create("d", {EngineKind::kTreap});
  create("e", {EngineKind::kTreap});
  fill("d", 0, 40'000);
  const std::uint64_t used = database.memory().used();
  {
    const auto conversion = database.convert("d", {EngineKind::kLinear}, fence);
    ASSERT_TRUE(is_not_yet((*conversion)->step(fence)));
    const Progress progress = summary("d").progress.value();
    EXPECT_EQ(progress.activity, Activity::kConverting);
    EXPECT_THAT(progress.done, testing::AllOf(testing::Gt(0), testing::Lt(40'000)));
    EXPECT_EQ(progress.total, 40'000);

    EXPECT_EQ(refusal(database.convert("d", {}, fence)), Reason::kBusy);
    EXPECT_EQ(refusal(database.freeze({"d", "s"}, fence)), Reason::kBusy);
    EXPECT_EQ(refusal(database.ordered(fence).split("d", "k", "new")), Reason::kBusy);
    EXPECT_EQ(refusal(database.ordered(fence).join("e", "d")), Reason::kBusy);
    EXPECT_EQ(refusal(database.ordered(fence).join("d", "e")), Reason::kBusy);
  }
  database.tidy();
  EXPECT_EQ(database.memory().used(), used) << "an abandoned conversion leaves nothing";
  EXPECT_EQ(summary("d").options.engine, EngineKind::kTreap);
  must(database.ordered(fence).join("d", "e"));
}

TEST_F(Converting, FollowsARenameAndGivesUpAfterADrop) {
  create("d");
  put("d", "k", "v");
  auto renamed = database.convert("d", {EngineKind::kTreap}, fence);
  must(database.rename("d", "e", fence));
  put("e", "after", "the rename");
  EXPECT_EQ(run_job(std::move(renamed), fence, {})->name, "e");
  EXPECT_EQ(contents("e").size(), 2);

  auto dropped = database.convert("e", {EngineKind::kLinear}, fence);
  must(database.drop("e", fence));
  create("e");
  EXPECT_EQ(refusal(run_job(std::move(dropped), fence, {})), Reason::kNameNotFound);
  EXPECT_EQ(contents("e"), Contents());
}

TEST_F(Converting, DoesNotChaseKeysThatAreAppendedFasterThanItCopies) {
  create("d", {EngineKind::kTreap});
  auto conversion = database.convert("d", {EngineKind::kCuckoo}, fence);
  fill("d", 0, 40'000);
  EXPECT_EQ((*conversion)->step(fence)->count, 40'000);
}

TEST_F(Converting, MakesPageTokensStale) {
  create("d");
  fill("d", 0, 10);
  Contents seen;
  const std::string token = scan_page("d", "", {.most_entries = 1}, seen);
  must(run_conversion(database, "d", {}, fence));
  EXPECT_EQ(
      refusal(database.scan("d", token, {}, [](const Entry&) {}, fence)), Reason::kStalePageToken);
}

TEST_F(Converting, FailsWithoutHarmWhenWritersGetTooFarAhead) {
  create("d");
  auto conversion = database.convert("d", {EngineKind::kTreap}, fence);
  const std::string large(2 * kMiB, 'v');
  for (std::size_t i = 0; i <= Journal::kMaxBytes / large.size(); ++i) put("d", "k", large);
  put("d", "k", "last");
  EXPECT_EQ(refusal(run_job(std::move(conversion), fence, {})), Reason::kBusy);
  EXPECT_EQ(get("d", "k"), "last");
  EXPECT_EQ(summary("d").options.engine, EngineKind::kCuckoo);
}

TEST(ConvertingAtTheLimit, IsRefusedBeforeItTakesAnyMemory) {
  Settings settings = test_settings(std::make_shared<ManualClock>());
  settings.max_memory = 8 * kMiB;
  Database database(settings);
  Driver driver(database);
  driver.create("d");
  driver.fill("d", 0, 50, std::string(100 * kKiB, 'v'));
  Fence fence;
  const auto refused = database.convert("d", {EngineKind::kTreap}, fence);
  ASSERT_EQ(refusal(refused), Reason::kOutOfMemory);
  EXPECT_THAT(refused.error().message, testing::HasSubstr("second copy"));
  EXPECT_EQ(run_freeze(database, {"d", "s"}, fence)->version.count, 50);
}

}  // namespace
}  // namespace roost::storage
