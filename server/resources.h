#pragma once

// What the machine lets this process use.

#include <cstddef>
#include <optional>
#include <string>

#include "server/cgroup.h"

namespace roost::server {

// The CPUs in its affinity mask, or its quota if that is less.
unsigned usable_cpus(const CgroupLimits& limits = read_cgroup_limits());

// A warning, if the kernel would kill the process before --max-memory refused a write.
std::optional<std::string> memory_warning(std::size_t max_memory,
                                          const CgroupLimits& limits = read_cgroup_limits());

}  // namespace roost::server
