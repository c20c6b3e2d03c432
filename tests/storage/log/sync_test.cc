// The crash tests prove on a simulated folder that the right syncs are asked for. These prove that
// a real folder passes them on to the kernel, and heeds its answer.

#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <mutex>
#include <utility>

#include "tests/storage/harness.h"

namespace roost::storage {
namespace {

namespace fs = std::filesystem;
using testing::ElementsAre;
using testing::HasSubstr;

// Stands between this program and the kernel. Thread-safe.
class Syncs {
 public:
  static int pass_on(int system_call, int descriptor) {
    const std::lock_guard lock(mutex_);
    paths_.push_back(fs::read_symlink(fmt::format("/proc/self/fd/{}", descriptor)));
    if (!std::exchange(fails_next_, false)) {
      return static_cast<int>(syscall(system_call, descriptor));
    }
    errno = EIO;
    return -1;
  }

  // What was synced since the last call, by the names that it had then.
  static std::vector<fs::path> take() {
    const std::lock_guard lock(mutex_);
    return std::exchange(paths_, {});
  }

  static void fail_next() {
    const std::lock_guard lock(mutex_);
    fails_next_ = true;
  }

 private:
  static inline std::mutex mutex_;
  static inline std::vector<fs::path> paths_;
  static inline bool fails_next_ = false;
};

fs::path make_scratch_directory() {
  std::string path = testing::TempDir() + "roost-XXXXXX";
  if (mkdtemp(path.data()) == nullptr) throw std::runtime_error("cannot create " + path);
  return fs::canonical(path);
}

class RealFolder : public testing::Test {
 protected:
  RealFolder() { Syncs::take(); }
  ~RealFolder() override {
    std::error_code ignored;
    fs::remove_all(top, ignored);
  }

  std::unique_ptr<Database> open() {
    Settings settings = test_settings(std::make_shared<ManualClock>());
    settings.observer.fail = [this](const Error& error) { failure = error.message; };
    auto database = Database::open(settings, *open_folder(top, Access::kCreate), Durability::kSync);
    must(database);
    return std::move(*database);
  }

  static Status create_and_wait(Database& database, std::string_view name) {
    Fence fence;
    ROOST_TRY(database.create(name, {}, /*if_missing=*/false, fence));
    return database.await(fence);
  }

  const fs::path top = make_scratch_directory();
  std::string failure;
};

TEST_F(RealFolder, EachNewDirectoryIsSyncedInItsParent) {
  must(open_folder(top / "a" / "b", Access::kCreate));
  EXPECT_THAT(Syncs::take(), ElementsAre(top, top / "a"));
}

TEST_F(RealFolder, AFileIsSyncedBeforeItsRenameAndItsDirectoryAfter) {
  must(LogFile::create(**open_folder(top, Access::kWrite), {.data_set = 1, .epoch = 1}, 1));
  EXPECT_THAT(Syncs::take(), ElementsAre(top / (log_name(1) + ".draft"), top));
}

TEST_F(RealFolder, AChangeIsAcknowledgedOnlyAfterItsLogIsSynced) {
  const auto database = open();
  Syncs::take();
  must(create_and_wait(*database, "d"));
  EXPECT_THAT(Syncs::take(), ElementsAre(top / log_name(1)));
}

TEST_F(RealFolder, AFailedSyncOfTheLogIsFinalThoughTheNextWouldSucceed) {
  auto database = open();
  Syncs::take();
  Syncs::fail_next();
  EXPECT_EQ(refusal(create_and_wait(*database, "d")), Reason::kDiskFailure);
  EXPECT_EQ(refusal(create_and_wait(*database, "e")), Reason::kDiskFailure);
  database.reset();
  EXPECT_THAT(failure, HasSubstr(log_name(1) + ": Input/output error"));
  EXPECT_THAT(Syncs::take(), ElementsAre(top / log_name(1)));
}

TEST_F(RealFolder, AFailedSyncOfTheDirectoryIsReported) {
  Syncs::fail_next();
  EXPECT_EQ(refusal((*open_folder(top, Access::kWrite))->sync()), Reason::kDiskFailure);
}

}  // namespace
}  // namespace roost::storage

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): the C library's are reserved.
int fsync(int descriptor) { return roost::storage::Syncs::pass_on(SYS_fsync, descriptor); }
int fdatasync(int descriptor) { return roost::storage::Syncs::pass_on(SYS_fdatasync, descriptor); }
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
