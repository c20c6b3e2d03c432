#include "server/resources.h"

#include <fmt/format.h>
#include <sched.h>

#include <algorithm>
#include <array>

#include "storage/database.h"

namespace roost::server {

unsigned usable_cpus(const CgroupLimits& limits) {
  std::array<cpu_set_t, 8> mask{};  // For the 8,192 CPUs that Linux can have.
  if (sched_getaffinity(0, sizeof mask, mask.data()) != 0) return 1;
  const auto allowed = static_cast<std::uint64_t>(CPU_COUNT_S(sizeof mask, mask.data()));
  return static_cast<unsigned>(std::min(allowed, limits.cpus.value_or(allowed)));
}

std::optional<std::string> memory_warning(std::size_t max_memory, const CgroupLimits& limits) {
  if (max_memory < storage::kMiB) {
    return fmt::format("--max-memory is only {} bytes. Is its unit missing, as in {}MiB?",
                       max_memory, max_memory);
  }
  if (!limits.memory_bytes || max_memory < *limits.memory_bytes) return std::nullopt;
  const std::uint64_t mebibytes = *limits.memory_bytes / storage::kMiB;
  return fmt::format(
      "the kernel kills this process at its control group's limit of {} MiB, and --max-memory is "
      "{}. To refuse writes before that, set it to about {}MiB",
      mebibytes, max_memory == storage::Memory::kUnlimited ? "not set" : "no lower",
      mebibytes * 3 / 4);
}

}  // namespace roost::server
