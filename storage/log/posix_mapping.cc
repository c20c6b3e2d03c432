#include "storage/log/posix_mapping.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <mutex>

#include "storage/limits.h"

namespace roost::storage {
namespace {

// Where one mapping lies. The signal handler can take no lock, so these are reused and never freed.
struct Region {
  // Even while `start` and `size` belong together.
  std::atomic<std::uint64_t> revision = 0;
  std::atomic<char*> start = nullptr;
  std::atomic<std::size_t> size = 0;
  std::atomic<bool> broken = false;
  Region* next = nullptr;
  Region* next_vacant = nullptr;

  void set(char* new_start, std::size_t new_size) {
    ++revision;
    start = new_start;
    size = new_size;
    broken = false;
    ++revision;
  }

  // Turns the whole mapping into zeros if `address` is in it. Replacing only the page would split
  // the mapping, of which a process may have only so many.
  bool absorb(std::uintptr_t address) {
    const std::uint64_t seen = revision;
    char* const first = start;
    const std::size_t bytes = size;
    if (seen % 2 != 0 || seen != revision) return false;
    if (address - reinterpret_cast<std::uintptr_t>(first) >= bytes) return false;
    broken = true;
    return mmap(first, bytes, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) == first;
  }
};

// All the regions of the process, since a signal's handler is the process's too.
class Regions {
 public:
  static Region& claim() {
    const std::lock_guard lock(mutex_);
    if (vacant_ != nullptr) return *std::exchange(vacant_, vacant_->next_vacant);
    auto* const region = new Region{.next = all_};
    if (all_.exchange(region) == nullptr) install_handler();
    return *region;
  }

  static void release(Region& region) {
    const std::lock_guard lock(mutex_);
    region.next_vacant = std::exchange(vacant_, &region);
  }

 private:
  static void install_handler() {
    struct sigaction action{};
    action.sa_sigaction = on_bus_error;
    action.sa_flags = SA_SIGINFO | SA_ONSTACK;
    sigaction(SIGBUS, &action, &earlier_);
  }

  static void on_bus_error(int number, siginfo_t* info, void* context) {
    const int saved_errno = errno;
    const bool is_fault = info->si_code > 0;
    Region* region = is_fault ? all_.load() : nullptr;
    while (region != nullptr && !region->absorb(reinterpret_cast<std::uintptr_t>(info->si_addr))) {
      region = region->next;
    }
    errno = saved_errno;
    if (region != nullptr || (earlier_.sa_handler == SIG_IGN && !is_fault)) return;

    if (earlier_.sa_handler == SIG_DFL || earlier_.sa_handler == SIG_IGN) {
      std::signal(number, SIG_DFL);
      std::raise(number);
    } else if ((earlier_.sa_flags & SA_SIGINFO) != 0) {
      earlier_.sa_sigaction(number, info, context);
    } else {
      earlier_.sa_handler(number);
    }
  }

  static inline std::mutex mutex_;
  static inline std::atomic<Region*> all_ = nullptr;
  static inline Region* vacant_ = nullptr;
  static inline struct sigaction earlier_{};
};

// Huge pages spare lookups their TLB misses, but are read from the disk whole. That pays only for a
// file that will stay in memory, also in a container that has less of it than the machine.
bool suits_huge_pages(std::size_t size) {
  static const auto memory =
      static_cast<std::size_t>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE));
  return size >= 2 * kMiB && size <= std::min(memory / 8, 1024 * kMiB);
}

class PosixMapping final : public Mapping {
 public:
  PosixMapping() : region_(Regions::claim()) {}
  PosixMapping(const PosixMapping&) = delete;
  PosixMapping& operator=(const PosixMapping&) = delete;
  ~PosixMapping() override {
    char* const start = region_.start;
    const std::size_t size = region_.size;
    region_.set(nullptr, 0);
    Regions::release(region_);
    if (size > 0) munmap(start, size);
  }

  bool map(int descriptor, std::size_t size) {
    if (size == 0) return true;
    void* const start = mmap(nullptr, size, PROT_READ, MAP_SHARED, descriptor, 0);
    if (start == MAP_FAILED) return false;
    if (suits_huge_pages(size)) madvise(start, size, MADV_HUGEPAGE);
    region_.set(static_cast<char*>(start), size);
    return true;
  }

  std::string_view bytes() const override { return {region_.start, region_.size}; }
  bool is_broken() const override { return region_.broken; }

 private:
  Region& region_;
};

}  // namespace

std::unique_ptr<Mapping> map_descriptor(int descriptor, std::size_t size) {
  auto mapping = std::make_unique<PosixMapping>();
  if (mapping->map(descriptor, size)) return mapping;
  const int code = errno;
  mapping.reset();
  errno = code;
  return nullptr;
}

}  // namespace roost::storage
