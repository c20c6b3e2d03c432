#include "server/metrics/process.h"

#include <unistd.h>

#include <algorithm>
#include <ctime>
#include <fstream>

namespace roost::server {

std::uint64_t resident_bytes() {
  std::uint64_t mapped_pages = 0;
  std::uint64_t resident_pages = 0;
  std::ifstream("/proc/self/statm") >> mapped_pages >> resident_pages;
  return resident_pages * static_cast<std::uint64_t>(sysconf(_SC_PAGESIZE));
}

double cpu_seconds() {
  return static_cast<double>(std::max<std::clock_t>(std::clock(), 0)) / CLOCKS_PER_SEC;
}

}  // namespace roost::server
