// Snapshots as users meet them: versions, readers, refusals, and their files in a directory.

#include "storage/durability/offline.h"
#include "tests/storage/durability/workload.h"
#include "tests/storage/jobs.h"

namespace roost::storage {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

class Snapshots : public testing::Test {
 protected:
  using Files = SimulatedFolder::Files;

  // Publishes a version in which every key holds `value`.
  void publish(std::string_view value, std::size_t keys = 3) {
    std::vector<std::string> names;
    std::vector<LoadEntry> entries;
    names.reserve(keys);
    entries.reserve(keys);
    for (std::size_t i = 0; i < keys; ++i)
      entries.push_back({names.emplace_back(key_of(i)), value});
    must(run_load(database, {"s", {EngineKind::kPerfect}, /*replace=*/true}, entries, fence));
    must(database.await(fence));
  }

  std::vector<std::uint64_t> kept(Database& in) {
    std::vector<std::uint64_t> numbers;
    const auto reports = in.versions("s", fence);
    for (const VersionReport& report : *reports) numbers.push_back(report.version.number);
    return numbers;
  }

  std::string newest_file() {
    return snapshot_name(database.versions("s", fence)->front().version.file);
  }

  std::size_t files_after_tidying() {
    database.tidy();
    return Inventory::of(*live.folder)->snapshots.size();
  }

  const std::shared_ptr<ManualClock> clock = std::make_shared<ManualClock>();
  const Opened live{Files(), clock};
  Database& database = *live.database;
  Driver driver{database};
  Fence fence;
};

TEST_F(Snapshots, AnswerReadsAndTellWritersHowToPublish) {
  publish("v");
  driver.create("d");
  EXPECT_EQ(driver.get("s", key_of(2)), "v");
  EXPECT_EQ(driver.get("s", "never held"), std::nullopt);
  EXPECT_EQ(driver.contents("s", {.most_entries = 1}).size(), 3);
  for (const Action action : {Action::kPut, Action::kDelete, Action::kIncrement, Action::kExpire}) {
    EXPECT_EQ(driver.run({action, "s", "k"}).refusal, Reason::kReadOnly);
    EXPECT_EQ(refusal(driver.transact({{Action::kPut, "d", "k"}, {action, "s", "k"}})),
              Reason::kReadOnly);
  }
  EXPECT_EQ(driver.get("d", "k"), std::nullopt);
  const std::string key = key_of(0);
  EXPECT_EQ(
      driver.transact({{Action::kPut, "d", "k"}}, {{"s", key, {Condition::kValue, "v"}}})->kind,
      Verdict::kApplied);

  EXPECT_THAT(database.load({"s"}, fence).error().message, HasSubstr("--replace"));
  EXPECT_EQ(refusal(database.create("e", {EngineKind::kPerfect}, false, fence)),
            Reason::kUnsuitableOptions);
  EXPECT_EQ(refusal(database.versions("d", fence)), Reason::kWrongEngine);
}

TEST_F(Snapshots, TakeTheNameOfAWritableDictionaryOnlyWhenTold) {
  driver.create("d");
  driver.create("e");
  driver.put("e", "k", "v");
  EXPECT_EQ(refusal(database.freeze({"d", "e"}, fence)), Reason::kNameTaken);
  EXPECT_EQ(refusal(database.freeze({"d", "d", {}, true}, fence)), Reason::kNameTaken);
  auto overtaken = database.freeze({"d", "late"}, fence);
  driver.create("late");
  EXPECT_EQ(refusal(run_job(std::move(overtaken), fence, {})), Reason::kNameTaken);
  EXPECT_EQ(files_after_tidying(), 0);

  must(run_freeze(database, {"d", "e", IndexKind::kFks, /*replace=*/true}, fence));
  EXPECT_EQ(driver.contents("e"), Contents());
  EXPECT_EQ(run_freeze(database, {"e", "e"}, fence)->version.index, IndexKind::kFks);
}

TEST_F(Snapshots, KeepFiveVersionsAndTheOneThatARollbackNeeds) {
  publish("1");
  EXPECT_EQ(refusal(database.rollback("s", {}, fence)), Reason::kVersionNotFound);
  for (const char* value : {"2", "3", "4", "5", "6"}) publish(value);
  EXPECT_THAT(kept(database), ElementsAre(6, 5, 4, 3, 2));
  EXPECT_THAT(database.rollback("s", 1, fence).error().message, HasSubstr("2, 3, 4, 5, 6"));

  EXPECT_EQ(database.rollback("s", {}, fence)->number, 5);
  EXPECT_EQ(database.rollback("s", 2, fence)->number, 2);
  publish("7");
  EXPECT_THAT(kept(database), ElementsAre(7, 6, 5, 4, 2));
  EXPECT_EQ(database.rollback("s", {}, fence)->number, 2);
  EXPECT_EQ(driver.get("s", key_of(0)), "2");
  EXPECT_EQ(files_after_tidying(), 5);

  const Opened again(live.folder->after_power_cut(1), clock);
  EXPECT_THAT(kept(*again.database), ElementsAre(7, 6, 5, 4, 2));
  EXPECT_EQ(Driver(*again.database).get("s", key_of(0)), "2");

  must(database.drop("s", fence));
  EXPECT_EQ(files_after_tidying(), 0);
}

TEST_F(Snapshots, AScanStaysOnItsVersionUntilItPausesTooLong) {
  publish("first");
  Contents seen;
  std::string token = driver.scan_page("s", "", {.most_entries = 1}, seen);
  Contents unfinished;
  const std::string abandoned = driver.scan_page("s", "", {.most_entries = 1}, unfinished);
  for (int i = 0; i < 6; ++i) publish("later");
  EXPECT_EQ(files_after_tidying(), 6);
  while (!token.empty()) token = driver.scan_page("s", token, {.most_entries = 1}, seen);
  EXPECT_EQ(seen, (Contents{{key_of(0), "first"}, {key_of(1), "first"}, {key_of(2), "first"}}));

  clock->advance(OpenScans::kLongestPause + 1ms);
  EXPECT_EQ(files_after_tidying(), 5);
  EXPECT_EQ(refusal(database.scan(
                "s", abandoned, {}, [](const Entry&) {}, fence)),
            Reason::kStalePageToken);
}

TEST_F(Snapshots, AScanCannotBeEndedThroughAnotherSnapshot) {
  publish("first");
  must(run_freeze(database, {"s", "other"}, fence));
  Contents seen;
  Contents unneeded;
  const std::string token = driver.scan_page("s", "", {.most_entries = 1}, seen);
  std::string forged = driver.scan_page("other", "", {.most_entries = 1}, unneeded);
  forged.back() = token.back();
  EXPECT_EQ(driver.scan_page("other", forged, {}, unneeded), "");
  publish("later");
  EXPECT_EQ(driver.scan_page("s", token, {}, seen), "");
}

TEST_F(Snapshots, ABatchThatIsAnsweredInPartsStaysOnItsVersion) {
  publish("first");
  const std::string key = key_of(0);
  const std::vector<Operation> gets(2, {Action::kGet, "s", key});
  SnapshotPins pins;
  Answers answers;
  ASSERT_EQ(database.execute(gets, answers, Allowance(50), fence, &pins), 1);
  publish("later");
  database.execute(std::span(gets).subspan(1), answers, Allowance(), fence, &pins);
  EXPECT_EQ(answers.all.at(1).value, "first");
}

TEST_F(Snapshots, AFailedOrAbandonedBuildLeavesTheOldVersionAndNoFile) {
  publish("old");
  const LoadTarget target{.name = "s", .replace = true};
  const auto clash = run_load(database, target, {{"k", "1"}, {"j", ""}, {"k", "2"}}, fence);
  EXPECT_EQ(clash.error().message, "line 3: key \"k\" was already given on line 1");
  const std::string huge(kMaxKeyBytes + 1, 'k');
  EXPECT_EQ(refusal(run_load(database, target, {{huge, ""}}, fence)), Reason::kKeyTooLarge);
  for (int steps = 0; steps < 3; ++steps) {
    const auto freeze = database.freeze({"s", "s"}, fence);
    for (int i = 0; i < steps; ++i) ASSERT_TRUE(is_not_yet((*freeze)->step(fence)));
  }
  EXPECT_EQ(files_after_tidying(), 1);
  EXPECT_EQ(driver.get("s", key_of(0)), "old");
}

TEST_F(Snapshots, ALoadLeavesOutWhatHasExpiredAndKeepsTheRestForGood) {
  must(run_load(database, {"s", {.index = IndexKind::kFks}},
                {{"gone", "", {Expiry::kAt, 1}}, {"kept", "", Expiry::at(clock->now() + 1s)}},
                fence));
  clock->advance(1h);
  EXPECT_EQ(driver.contents("s"), (Contents{{"kept", ""}}));

  const Expiry past{Expiry::kAt, 1};
  const std::vector<LoadEntry> twice{{"a", "1"}, {"a", "2", past}, {"b", "1", past}, {"b", "2"}};
  must(run_load(database, {"s", {}, true, OnDuplicate::kKeepFirst}, twice, fence));
  EXPECT_EQ(driver.contents("s"), (Contents{{"a", "1"}}));
  must(run_load(database, {"s", {}, true, OnDuplicate::kKeepLast}, twice, fence));
  EXPECT_EQ(driver.contents("s"), (Contents{{"b", "2"}}));
}

TEST_F(Snapshots, APageOfKeysEndsBeforeItHasReadManyLargeValues) {
  publish(std::string(kMiB, 'v'), 20);
  Contents seen;
  EXPECT_NE(driver.scan_page("s", "", {.keys_only = true}, seen), "");
  EXPECT_EQ(driver.contents("s", {.keys_only = true}).size(), 20);
}

TEST_F(Snapshots, ADamagedFileFailsOnlyItsOwnReadsAndCanBeRolledBackOrRepaired) {
  publish("good");
  publish("doomed");
  ASSERT_TRUE(live.put("d", "k", "v"));
  const std::string name = newest_file();
  const std::vector<std::function<void(Files&)>> harms{
      [&](Files& files) { files.erase(name); }, [&](Files& files) { files[name].pop_back(); },
      [&](Files& files) { files[name][files[name].find("doomed")] ^= 1; }};
  for (const auto& harm : harms) {
    Files files = live.folder->files();
    harm(files);
    const Opened opened(files, clock);
    Driver reader(*opened.database);
    const std::string key = key_of(0);
    EXPECT_EQ(reader.run({Action::kGet, "s", key}).refusal, Reason::kDamagedFile);
    EXPECT_EQ(refusal(reader.transact({{Action::kGet, "s", key}})), Reason::kDamagedFile);
    EXPECT_EQ(refusal(run_conversion(*opened.database, "s", {EngineKind::kCuckoo}, fence)),
              Reason::kDamagedFile);
    EXPECT_THAT([&] { back_up_and_restore(*opened.database); },
                testing::ThrowsMessage<std::runtime_error>(HasSubstr("Roll \"s\" back")));
    EXPECT_THAT(opened.warnings, testing::Contains(HasSubstr(name)).Times(1));
    EXPECT_EQ(reader.get("d", "k"), "v");
    must(opened.database->rollback("s", {}, fence));
    EXPECT_EQ(reader.get("s", key), "good");
    EXPECT_EQ(refusal(opened.database->rollback("s", 2, fence)), Reason::kDamagedFile);
    EXPECT_THAT(kept(*Opened(back_up_and_restore(*opened.database), clock).database),
                ElementsAre(1));

    const auto folder = std::make_shared<SimulatedFolder>(files);
    EXPECT_THAT(check_directory(*folder, {}).error().message, HasSubstr("version 2 of \"s\""));
    must(repair_directory(*folder, {}));
    must(check_directory(*folder, {}));
    EXPECT_EQ(Driver(*Opened(folder, clock).database).get("s", key), "good");
  }
}

TEST_F(Snapshots, ABackupHoldsEveryVersionEvenIfTheyAreDroppedWhileItIsRead) {
  publish(std::string(kKiB, 'a'), 1500);  // More than one piece.
  must(database.checkpoint());
  publish("b");
  Result<Backup> backup = database.backup();
  must(database.drop("s", fence));
  EXPECT_EQ(files_after_tidying(), 2);

  const Opened restored(restore(read_all(*backup)), clock);
  EXPECT_EQ(Driver(*restored.database).get("s", key_of(0)), "b");
  must(restored.database->rollback("s", {}, fence));
  EXPECT_EQ(Driver(*restored.database).contents("s").size(), 1500);
}

TEST_F(Snapshots, FilesWithoutALogAreRefusedAndKept) {
  publish("v");
  const Files alone{{newest_file(), live.folder->files().at(newest_file())}};
  const Opened opened(alone, clock);
  EXPECT_THAT(opened.refusal.value().message, HasSubstr("is missing"));
  EXPECT_EQ(opened.folder->files(), alone);
}

// A real file, since only the kernel takes pages from under a mapping.
TEST(SnapshotOnDisk, ThatIsCutShortInTheMiddleOfABatchGivesNoWrongAnswer) {
  std::string path = testing::TempDir() + "roost-XXXXXX";
  ASSERT_NE(mkdtemp(path.data()), nullptr);
  const auto opened = Database::open(test_settings(std::make_shared<ManualClock>()),
                                     *open_folder(path, Access::kCreate), Durability::kAsync);
  Database& database = **opened;
  Fence fence;
  must(run_load(database, {"s", {EngineKind::kPerfect}}, {{"k", "value"}}, fence));

  struct Cutter final : Reply {
    void add(const Operation& operation, const Outcome& outcome) override {
      answers.add(operation, outcome);
      std::filesystem::resize_file(file, 0);
    }
    void refuse(const Operation& operation, const Error& error) override {
      answers.refuse(operation, error);
    }
    std::filesystem::path file;
    Answers answers;
  } reply;
  reply.file = path + "/" + snapshot_name(database.versions("s", fence)->front().version.file);
  database.execute(std::vector<Operation>(2, {Action::kGet, "s", "k"}), reply, Allowance(), fence);
  EXPECT_THAT(reply.answers.all, ElementsAre(Answer{.found = true, .value = "value"},
                                             Answer{.refusal = Reason::kDamagedFile}));
  std::filesystem::remove_all(path);
}

}  // namespace
}  // namespace roost::storage
