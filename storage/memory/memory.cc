#include "storage/memory/memory.h"

#include <fmt/format.h>

#include <new>

#include "storage/memory/poison.h"
#include "storage/memory/slab_pool.h"

namespace roost::storage {
namespace {

constexpr std::size_t kCacheLine = 64;
constexpr std::size_t kPage = PagePool::kPageBytes;

bool is_pooled(std::size_t bytes) {
  return bytes % kPage == 0 && bytes / kPage <= PagePool::kMaxRunPages;
}

std::align_val_t alignment(std::size_t bytes) {
  return std::align_val_t{bytes % kCacheLine == 0 ? kCacheLine : alignof(void*)};
}

std::size_t round_up(std::size_t bytes, std::size_t unit) {
  return (bytes + unit - 1) / unit * unit;
}

}  // namespace

Memory::Memory(std::size_t limit)
    : limit_(limit),
      ceiling_(limit - std::min(limit / 8, kHeadroom)),
      slabs_(std::make_unique<SlabPool>(*this)) {}

Memory::~Memory() = default;

void Memory::trim() {
  // What is kept serves the next splits without page faults.
  pool_.trim((4 * kMiB) + (used() / 64));
  scratch_pool_.trim(0);
}

Error Memory::refusal() const {
  return {Reason::kOutOfMemory,
          fmt::format("the write would pass the server's memory limit of {} bytes: delete keys, or "
                      "raise --max-memory",
                      limit_)};
}

Error out_of_system_memory() {
  return {Reason::kOutOfMemory, "the system has no memory left for the server: delete keys"};
}

char* Account::allocate(std::size_t bytes) {
  char* const start = is_pooled(bytes) ? pool_.allocate(bytes / kPage)
                                       : static_cast<char*>(operator new(bytes, alignment(bytes)));
  charge(bytes);
  return start;
}

void Account::free(char* start, std::size_t bytes) noexcept {
  if (is_pooled(bytes)) {
    pool_.free(start, bytes / kPage);
  } else {
    unpoison(start, bytes);
    operator delete(start, alignment(bytes));
  }
  refund(bytes);
}

void Account::charge(std::size_t bytes) {
  bytes_.fetch_add(bytes, std::memory_order_relaxed);
  memory_.used_.fetch_add(bytes, std::memory_order_relaxed);
}

void Account::refund(std::size_t bytes) {
  bytes_.fetch_sub(bytes, std::memory_order_relaxed);
  memory_.used_.fetch_sub(bytes, std::memory_order_relaxed);
}

Block::Block(Account& account, std::size_t bytes)
    : size_(round_up(bytes, bytes > kPage ? kPage : kCacheLine)),
      data_(account.allocate(size_)),
      account_(&account) {}

}  // namespace roost::storage
