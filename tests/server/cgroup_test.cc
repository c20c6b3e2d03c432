#include "server/cgroup.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>

#include "server/resources.h"
#include "storage/database.h"

namespace roost::server {
namespace {

using storage::kMiB;
using testing::AllOf;
using testing::HasSubstr;
using testing::Optional;

class CgroupTest : public testing::Test {
 protected:
  void SetUp() override { ASSERT_NE(mkdtemp(root_.data()), nullptr); }
  void TearDown() override { std::filesystem::remove_all(root_); }

  void write(const std::string& path, std::string_view text) const {
    std::filesystem::create_directories(std::filesystem::path(root_ + path).parent_path());
    std::ofstream(root_ + path) << text << '\n';
  }

  void join_version_2(const std::string& group, const std::string& top = "/") const {
    write("/proc/self/cgroup", "0::" + group);
    write("/proc/self/mountinfo",
          "22 1 8:1 / / rw - ext4 /dev/sda1 rw\n"
          "30 22 0:26 " +
              top + " /cg rw shared:4 - cgroup2 cgroup2 rw,nsdelegate");
  }

  CgroupLimits limits() const { return read_cgroup_limits(root_); }

 private:
  std::string root_ = testing::TempDir() + "roost-cgroup-XXXXXX";
};

TEST_F(CgroupTest, MissingOrUnreadableFilesAreNoLimit) {
  EXPECT_EQ(limits().cpus, std::nullopt);
  join_version_2("/");
  for (const char* const text : {"max 100000", "", "100000", "100000 0", "-1 100000", "junk"}) {
    write("/cg/cpu.max", text);
    EXPECT_EQ(limits().cpus, std::nullopt) << text;
  }
  write("/cg/memory.max", "max");
  EXPECT_EQ(limits().memory_bytes, std::nullopt);
}

TEST_F(CgroupTest, AQuotaIsRoundedUp) {
  join_version_2("/");
  for (const auto& [text, cpus] :
       {std::pair{"1000 100000", 1U}, {"200000 100000", 2U}, {"125000 50000", 3U}}) {
    write("/cg/cpu.max", text);
    EXPECT_EQ(limits().cpus, cpus) << text;
  }
}

TEST_F(CgroupTest, TheTightestOfNestedGroupsCounts) {
  join_version_2("/pods/pod:1/roost");
  write("/cg/pods/cpu.max", "800000 100000");
  write("/cg/pods/pod:1/cpu.max", "300000 100000");
  write("/cg/pods/pod:1/roost/cpu.max", "max 100000");
  write("/cg/pods/other/cpu.max", "100000 100000");
  write("/cg/pods/memory.max", "1000");
  write("/cg/pods/pod:1/roost/memory.max", "2000");
  EXPECT_EQ(limits().cpus, 3U);
  EXPECT_EQ(limits().memory_bytes, 1000U);
}

TEST_F(CgroupTest, AMountOfPartOfTheTreeCountsOnlyIfItHoldsTheProcess) {
  write("/cg/cpu.max", "400000 100000");
  write("/cg/inner/cpu.max", "200000 100000");
  join_version_2(R"(/a\x2db c/inner)", R"(/a\134x2db\040c)");
  EXPECT_EQ(limits().cpus, 2U);
  join_version_2("/ab/inner", "/a");
  EXPECT_EQ(limits().cpus, std::nullopt);
}

TEST_F(CgroupTest, Version1HasAHierarchyForEachController) {
  write("/proc/self/cgroup", "5:cpuset:/x\n4:memory:/a/b\n3:cpu,cpuacct:/docker/1f/in\n0::/");
  write("/proc/self/mountinfo",
        "31 30 0:27 / /cg/cpuset rw - cgroup cgroup rw,cpuset\n"
        "32 30 0:28 /docker/1f /cg/cpu,cpuacct ro master:9 - cgroup cgroup rw,cpu,cpuacct\n"
        "33 30 0:29 / /cg/memory rw - cgroup cgroup rw,memory\n"
        "34 30 0:30 / /cg/unified rw - cgroup2 cgroup2 rw");
  write("/cg/cpu,cpuacct/in/cpu.cfs_quota_us", "-1");
  write("/cg/cpu,cpuacct/in/cpu.cfs_period_us", "100000");
  write("/cg/memory/a/b/memory.limit_in_bytes", "9223372036854771712");
  EXPECT_EQ(limits().cpus, std::nullopt);
  EXPECT_EQ(limits().memory_bytes, std::nullopt);

  write("/cg/cpu,cpuacct/cpu.cfs_quota_us", "150000");
  write("/cg/cpu,cpuacct/cpu.cfs_period_us", "100000");
  write("/cg/memory/a/memory.limit_in_bytes", "4096");
  EXPECT_EQ(limits().cpus, 2U);
  EXPECT_EQ(limits().memory_bytes, 4096U);
}

TEST(ResourcesTest, AQuotaLowersTheCpusButNeverRaisesThem) {
  EXPECT_EQ(usable_cpus({.cpus = 1}), 1U);
  EXPECT_EQ(usable_cpus({.cpus = 100'000}), usable_cpus({}));
}

TEST(ResourcesTest, AMemoryLimitThatTheKernelWouldEnforceFirstIsWarnedOf) {
  const CgroupLimits limited{.memory_bytes = 1024 * kMiB};
  EXPECT_THAT(memory_warning(storage::Memory::kUnlimited, limited),
              Optional(AllOf(HasSubstr("1024 MiB"), HasSubstr("not set"), HasSubstr("768MiB"))));
  EXPECT_THAT(memory_warning(1024 * kMiB, limited), Optional(HasSubstr("no lower")));
  EXPECT_EQ(memory_warning(768 * kMiB, limited), std::nullopt);
  EXPECT_EQ(memory_warning(storage::Memory::kUnlimited, {}), std::nullopt);
}

TEST(ResourcesTest, AMemoryLimitWithoutItsUnitIsWarnedOf) {
  EXPECT_THAT(memory_warning(512, {}), Optional(HasSubstr("512MiB")));
}

}  // namespace
}  // namespace roost::server
