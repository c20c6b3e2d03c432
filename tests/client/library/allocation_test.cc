#include <cstdlib>
#include <new>

#include "tests/client/library/fixture.h"

namespace {
thread_local std::size_t allocations = 0;
}

// Out of line, or GCC sees a pointer from `new` reach free(), and warns.
[[gnu::noinline]] void* operator new(std::size_t size, const std::nothrow_t&) noexcept {
  ++allocations;
  return std::malloc(size);
}
[[gnu::noinline]] void* operator new(std::size_t size) {
  if (void* memory = operator new(size, std::nothrow)) return memory;
  throw std::bad_alloc();
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t) noexcept { std::free(memory); }

namespace roost {
namespace {

constexpr std::size_t kOperations = 10'000;

struct Reuse : ServerTest {
  std::size_t allocations_of(const std::function<void()>& exchange) {
    const std::size_t before = allocations;
    batch.clear();
    while (batch.size() < kOperations) {
      batch.put(text, text).in("d");
      batch.get(text);
    }
    exchange();
    for (const Outcome& outcome : outcomes) EXPECT_TRUE(outcome.applied || outcome.value == text);
    return allocations - before;
  }

  const std::string text = "too long to fit inside a std::string";
  Batch batch{"d"};
  Outcomes outcomes;
};

TEST_F(Reuse, ABatchAllocatesNothingPerOperation) {
  const auto exchange = [&] { client.run(batch, outcomes); };
  const std::size_t first = allocations_of(exchange);
  EXPECT_LT(first, kOperations / 20);
  EXPECT_LT(allocations_of(exchange), first);
}

TEST_F(Reuse, APipelineAllocatesNothingPerOperation) {
  Pipeline pipeline = client.pipeline();
  const auto exchange = [&] {
    pipeline.send(batch);
    pipeline.receive(outcomes);
  };
  const std::size_t first = allocations_of(exchange);
  EXPECT_LT(first, kOperations / 20);
  EXPECT_LT(allocations_of(exchange), first);
}

}  // namespace
}  // namespace roost
