#include "server/cgroup.h"

#include <algorithm>
#include <charconv>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <sstream>
#include <vector>

namespace roost::server {
namespace {

// Version 1 writes "no limit" as a number just under 2^63.
constexpr std::int64_t kNoMemoryLimit = std::int64_t{1} << 62;

bool lists_controller(const std::string& list, const std::string& controller) {
  return (',' + list + ',').find(',' + controller + ',') != std::string::npos;
}

// The process's group in the hierarchy of `controller`, which is empty for version 2.
std::filesystem::path own_group(const std::string& root, const std::string& controller) {
  std::ifstream file(root + "/proc/self/cgroup");
  for (std::string id, controllers, group; std::getline(file, id, ':') &&
                                           std::getline(file, controllers, ':') &&
                                           std::getline(file, group);) {
    if (lists_controller(controllers, controller)) return group;
  }
  return {};
}

// The kernel writes a space or a backslash in a mount's path as \040 or \134.
std::string unescape_mount_path(std::string path) {
  for (std::size_t at = 0; at + 4 <= path.size(); ++at) {
    if (path[at] != '\\') continue;
    unsigned char byte = '\\';
    std::from_chars(path.data() + at + 1, path.data() + at + 4, byte, 8);
    path.replace(at, 4, 1, static_cast<char>(byte));
  }
  return path;
}

// The directories of that group and of those above it, as far up as they are mounted.
std::vector<std::filesystem::path> group_directories(const std::string& root,
                                                     const std::string& controller) {
  const std::filesystem::path group = own_group(root, controller);
  std::vector<std::filesystem::path> directories;
  std::ifstream mounts(root + "/proc/self/mountinfo");
  for (std::string line; std::getline(mounts, line);) {
    // ID PARENT DEVICE TOP MOUNT-POINT OPTIONS [TAG...] - TYPE SOURCE CONTROLLERS
    std::istringstream words(line);
    const std::vector<std::string> fields(std::istream_iterator<std::string>{words}, {});
    if (fields.size() < 10) continue;
    const std::string& type = fields[fields.size() - 3];
    const bool fits = controller.empty()
                          ? type == "cgroup2"
                          : type == "cgroup" && lists_controller(fields.back(), controller);
    if (!fits) continue;
    const std::filesystem::path below = group.lexically_relative(unescape_mount_path(fields[3]));
    if (below.empty() || *below.begin() == "..") continue;
    directories.emplace_back(root + unescape_mount_path(fields[4]));
    for (const auto& name : below) directories.push_back(directories.back() / name);
  }
  return directories;
}

// 0 if there is none, or if the file says "max".
std::int64_t number_in(const std::filesystem::path& path, int position = 0) {
  std::ifstream file(path);
  std::int64_t number = 0;
  for (int i = 0; i <= position; ++i) file >> number;
  return file ? number : 0;
}

void tighten(std::optional<std::uint64_t>& limit, std::int64_t to) {
  limit = std::min(limit.value_or(UINT64_MAX), static_cast<std::uint64_t>(to));
}

}  // namespace

CgroupLimits read_cgroup_limits(const std::string& root) {
  CgroupLimits limits;
  const auto note_quota = [&](std::int64_t quota, std::int64_t period) {
    if (quota > 0 && period > 0) tighten(limits.cpus, (quota - 1) / period + 1);
  };
  const auto note_memory = [&](std::int64_t bytes) {
    if (bytes > 0 && bytes < kNoMemoryLimit) tighten(limits.memory_bytes, bytes);
  };
  for (const auto& group : group_directories(root, "")) {
    note_quota(number_in(group / "cpu.max"), number_in(group / "cpu.max", 1));
    note_memory(number_in(group / "memory.max"));
  }
  for (const auto& group : group_directories(root, "cpu")) {
    note_quota(number_in(group / "cpu.cfs_quota_us"), number_in(group / "cpu.cfs_period_us"));
  }
  for (const auto& group : group_directories(root, "memory")) {
    note_memory(number_in(group / "memory.limit_in_bytes"));
  }
  return limits;
}

}  // namespace roost::server
