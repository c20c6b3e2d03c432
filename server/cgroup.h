#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace roost::server {

// The tightest limits of this process's control groups, v1 or v2, and of the groups above them.
struct CgroupLimits {
  std::optional<std::uint64_t> cpus;  // The quota, rounded up.
  std::optional<std::uint64_t> memory_bytes;
};

// Reads /proc and the mounts that it names, under `root`. What cannot be read is no limit.
CgroupLimits read_cgroup_limits(const std::string& root = "");

}  // namespace roost::server
