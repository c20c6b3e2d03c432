// Files that have rotted, been cut short, gone missing or been mixed up.

#include "storage/durability/offline.h"
#include "tests/storage/durability/workload.h"

namespace roost::storage {
namespace {

using Files = SimulatedFolder::Files;
using testing::HasSubstr;

class Damage : public testing::Test {
 protected:
  Files tell(bool stop_cleanly) {
    workload.run(stop_cleanly);
    Files files = workload.folder->files();
    // Some of the zeros that the log claims ahead are enough.
    std::string& log = files.at(log_name(3));
    log.resize(std::min(log.size(), log.find_last_not_of('\0') + 50));
    return files;
  }

  bool is_final(Database& database) const {
    return workload.passed_through(state_of(database), workload.states.size() - 1);
  }

  static void for_each_flip(const Files& files, auto visit) {
    for (const auto& [name, bytes] : files) {
      for (std::size_t at = 0; at < bytes.size() && !HasFatalFailure(); ++at) {
        SCOPED_TRACE(fmt::format("byte {} of {}", at, name));
        Files flipped = files;
        flipped[name][at] = static_cast<char>(bytes[at] ^ (1 << (at % 8)));
        visit(flipped, name);
      }
    }
  }

  std::string take_backup(const Files& files) const {
    const Opened source(files, workload.clock);
    Result<Backup> backup = source.database->backup();
    must(backup);
    // Neither later writes nor the removal of its files may disturb it.
    EXPECT_TRUE(source.put("a", "too late", ""));
    must(source.database->checkpoint());
    return read_all(*backup);
  }

  static Status restore(SimulatedFolder& target, const std::string& backup) {
    SimulatedFolder elsewhere(Files{{"backup", backup}});
    return restore_directory(target, *elsewhere.open("backup", Access::kRead), {});
  }

  Workload workload{Durability::kSync, 100};
};

TEST_F(Damage, AfterACleanStopAFlippedBitNeverChangesTheData) {
  int refusals = 0;
  for_each_flip(tell(/*stop_cleanly=*/true), [&](const Files& files, const std::string& name) {
    const Opened opened(files, workload.clock);
    if (!opened.refusal) {
      ASSERT_TRUE(is_final(*opened.database));
      return;
    }
    ++refusals;
    ASSERT_THAT(opened.refusal->message, HasSubstr(name));
    ASSERT_EQ(opened.folder->files(), files);
  });
  EXPECT_GT(refusals, 500);
}

TEST_F(Damage, AfterACrashAFlippedBitCostsAtMostAReportedTail) {
  int tails = 0;
  for_each_flip(tell(/*stop_cleanly=*/false), [&](const Files& files, const std::string&) {
    SimulatedFolder untouched(files);
    const Status checked = check_directory(untouched, {});
    ASSERT_EQ(untouched.files(), files);
    const Opened opened(files, workload.clock);
    ASSERT_EQ(checked.ok(), !opened.refusal);
    if (opened.refusal || is_final(*opened.database)) return;
    ++tails;
    ASSERT_THAT(opened.warnings, testing::ElementsAre(HasSubstr("unfinished write")));
    // Only the last group of changes, which is two transfers, can pass for a tail.
    ASSERT_TRUE(workload.passed_through(state_of(*opened.database), workload.states.size() - 4));
  });
  EXPECT_GT(tails, 40);
}

TEST_F(Damage, RepairKeepsTheOriginalsSaysWhatIsLostAndInventsNothing) {
  const Files files = tell(/*stop_cleanly=*/true);
  std::set<std::pair<std::string, std::string>> ever_stored{{"x", "never seen"},
                                                            {"y", "never seen"}};
  for (const State& state : workload.states) {
    for (const Fact& fact : state) ever_stored.emplace(fact.key, fact.value);
  }
  int repairs = 0;
  for_each_flip(files, [&](const Files& flipped, const std::string& name) {
    const auto folder = std::make_shared<SimulatedFolder>(flipped);
    if (refusal(check_directory(*folder, {})) != Reason::kDamagedFile) return;
    ++repairs;
    std::string said;
    must(repair_directory(*folder, {.warn = [&](const std::string& line) { said += line; }}));
    ASSERT_THAT(said, HasSubstr("lost: " + name + " is damaged at offset"));
    ASSERT_EQ(folder->preserved, flipped);
    const Opened repaired(folder->after_power_cut(0), workload.clock);
    ASSERT_FALSE(repaired.refusal);
    for (const Fact& fact : state_of(*repaired.database)) {
      ASSERT_TRUE(ever_stored.contains({fact.key, fact.value})) << fact.key;
    }
  });
  EXPECT_GT(repairs, 500);
}

TEST_F(Damage, RepairSalvagesWhatFollowsTheDamage) {
  {
    const Opened opened(workload.folder, workload.clock);
    for (const char* key : {"before", "hit", "after"}) ASSERT_TRUE(opened.put("d", key, "v"));
  }
  Files files = workload.folder->files();
  files[log_name(1)][files[log_name(1)].find("hit")] = 'X';
  const auto folder = std::make_shared<SimulatedFolder>(files);
  must(repair_directory(*folder, {}));
  const Opened repaired(folder, workload.clock);
  EXPECT_EQ(Driver(*repaired.database).contents("d"), (Contents{{"after", "v"}, {"before", "v"}}));
}

TEST_F(Damage, OneBadByteInACheckpointCostsOneFrameAndNoName) {
  {
    const Opened opened(workload.folder, workload.clock);
    Driver driver(*opened.database);
    driver.create("d");
    driver.fill("d", 0, 1000, std::string(1000, 'v'));
    must(opened.database->checkpoint());
  }
  Files files = workload.folder->files();
  files[checkpoint_name(2)][1000] ^= 1;
  const auto folder = std::make_shared<SimulatedFolder>(files);
  must(repair_directory(*folder, {}));
  EXPECT_EQ(Driver(*Opened(folder, workload.clock).database).summary("d").count, 1000 - 65);
}

TEST_F(Damage, RepairLosesNothingToADamagedHeader) {
  Files files = tell(/*stop_cleanly=*/true);
  for (auto& [name, bytes] : files) std::fill_n(bytes.begin(), sizeof(FileHeader), '\0');
  const auto folder = std::make_shared<SimulatedFolder>(files);
  std::string said;
  must(repair_directory(*folder, {.warn = [&](const std::string& line) { said += line; }}));
  EXPECT_THAT(said, testing::Not(HasSubstr("were committed")));
  State salvaged = state_of(*Opened(folder, workload.clock).database);
  std::erase_if(salvaged,
                [](const Fact& fact) { return fact.dictionary.starts_with("recovered"); });
  EXPECT_TRUE(workload.passed_through(salvaged, workload.states.size() - 1));
}

TEST_F(Damage, ACleanStopAfterRecoveryProtectsTheLastChanges) {
  const auto folder = std::make_shared<SimulatedFolder>(tell(/*stop_cleanly=*/false));
  ASSERT_FALSE(Opened(folder, workload.clock).refusal);
  Files files = folder->files();
  files[log_name(3)][files[log_name(3)].rfind("balance")] = 'X';
  EXPECT_TRUE(Opened(files, workload.clock).refusal);
}

TEST_F(Damage, ARestoreThatFailsCanBeRunAgain) {
  const std::string backup = take_backup(tell(/*stop_cleanly=*/true));
  for (std::size_t call = 0, struck = 1; struck != 0; ++call) {
    const auto target = std::make_shared<SimulatedFolder>();
    target->plan(SimulatedFolder::Fault::kError, call);
    const bool restored = restore(*target, backup).ok();
    struck = target->has_struck() ? 1 : 0;
    target->heal();
    if (!restored && !check_directory(*target, {}).ok()) must(restore(*target, backup));
    ASSERT_TRUE(is_final(*Opened(target, workload.clock).database)) << call;
  }
}

TEST_F(Damage, MissingForeignAndNewerFilesAreRefused) {
  const Files files = tell(/*stop_cleanly=*/true);
  Workload other(Durability::kSync, 100);
  other.run(/*stop_cleanly=*/true);
  const auto refusal_after = [&](auto change) {
    Files changed = files;
    change(changed);
    const Opened opened(changed, workload.clock);
    EXPECT_EQ(opened.folder->files(), changed);
    return opened.refusal ? opened.refusal->message : "it opened";
  };
  const std::string log = log_name(3);
  EXPECT_THAT(refusal_after([&](Files& f) { f.erase(log); }), HasSubstr(log + " is missing"));
  EXPECT_THAT(refusal_after([&](Files& f) { f.erase(checkpoint_name(3)); }),
              HasSubstr(checkpoint_name(3) + " is missing"));
  EXPECT_THAT(refusal_after([&](Files& f) { f[log].resize(sizeof(FileHeader)); }),
              HasSubstr("were committed"));
  EXPECT_THAT(refusal_after([&](Files& f) { f[log] = other.folder->files().at(log); }),
              HasSubstr("another data set"));
  EXPECT_THAT(refusal_after([&](Files& f) { f[log][8] = 2; }), HasSubstr("format version 2"));
  EXPECT_THAT(refusal_after([&](Files& f) { f[log][10] = 'X'; }), HasSubstr("is damaged"));
  EXPECT_THAT(refusal_after([&](Files& f) { f["thesis.tex"] = ""; }), HasSubstr("thesis.tex"));
}

TEST_F(Damage, ABackupRestoresWholeOrNotAtAll) {
  const Files files = tell(/*stop_cleanly=*/true);
  const std::string backup = take_backup(files);
  const auto target = std::make_shared<SimulatedFolder>();
  for (std::size_t at = 0; at < backup.size(); ++at) {
    std::string flipped = backup;
    flipped[at] ^= 1;
    ASSERT_FALSE(restore(*target, flipped).ok()) << at;
    ASSERT_FALSE(restore(*target, backup.substr(0, at)).ok()) << at;
  }
  EXPECT_FALSE(restore(*target, backup + backup).ok());
  EXPECT_THAT(restore(*target, files.at(checkpoint_name(3))).error().message,
              HasSubstr("is a checkpoint"));
  EXPECT_THAT(restore(*target, "id,name\n").error().message, HasSubstr("not a Roost backup"));
  ASSERT_EQ(target->files(), Files());

  must(restore(*target, backup));
  EXPECT_THAT(restore(*target, backup).error().message, HasSubstr("not empty"));
  EXPECT_TRUE(is_final(*Opened(target->after_power_cut(0), workload.clock).database));
}

}  // namespace
}  // namespace roost::storage
