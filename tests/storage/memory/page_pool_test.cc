#include "storage/memory/page_pool.h"

#include <gtest/gtest.h>
#include <sys/mman.h>

#include <algorithm>
#include <cstring>
#include <span>

#include "storage/hashing/random.h"
#include "storage/memory/memory.h"

namespace roost::storage {
namespace {

constexpr std::size_t kPage = PagePool::kPageBytes;

bool is_resident(char* page) {
  unsigned char state = 0;
  return mincore(page, 1, &state) == 0 && (state & 1) != 0;
}

TEST(Memory, TrimmingReturnsAllScratchAndLeavesTheDataAlone) {
  Memory memory;
  Account data(memory);
  Account scratch(memory, Account::Scratch());
  const Block kept(data, kPage);
  *kept.data() = 'k';
  char* const freed = scratch.allocate(kPage);
  *freed = 's';
  EXPECT_EQ(memory.used(), 2 * kPage);
  scratch.free(freed, kPage);
  memory.trim();
  EXPECT_FALSE(is_resident(freed));
  EXPECT_EQ(*kept.data(), 'k');
}

TEST(PagePool, RunsNeverOverlapAndSurviveTrimming) {
  struct Run {
    std::span<char> bytes;
    char mark;
  };
  PagePool pool;
  SplitMix random(1);
  std::vector<Run> runs;
  for (int round = 0; round < 4000; ++round) {
    if (runs.empty() || random() % 100 < (round < 2000 ? 65U : 40U)) {
      const std::size_t pages = random() % 4 == 0 ? 1 + (random() % 64) : 1;
      runs.push_back({{pool.allocate(pages), pages * kPage}, static_cast<char>(random() | 1)});
      std::ranges::fill(runs.back().bytes, runs.back().mark);
      continue;
    }
    std::swap(runs[random() % runs.size()], runs.back());
    const auto [bytes, mark] = runs.back();
    for (std::size_t at = 0; at < bytes.size(); at += kPage) ASSERT_EQ(bytes[at], mark);
    pool.free(bytes.data(), bytes.size() / kPage);
    runs.pop_back();
    if (round % 50 == 0) pool.trim(0);
  }
}

TEST(PagePool, FreedPagesAreReusedOrGivenBack) {
  PagePool pool;
  std::vector<char*> pages(1024);
  for (char*& page : pages) std::memset(page = pool.allocate(1), 1, kPage);
  pool.free(pages[5], 1);
  EXPECT_EQ(pool.allocate(1), pages[5]);

  for (std::size_t i = 16; i < pages.size(); ++i) pool.free(pages[i], 1);
  EXPECT_EQ(pool.spare_bytes(), 1008 * kPage);
  pool.trim(0);
  EXPECT_EQ(pool.spare_bytes(), 0);
  EXPECT_TRUE(is_resident(pages[0]));
  EXPECT_FALSE(is_resident(pages[16]));
  EXPECT_FALSE(is_resident(pages[512]));
}

}  // namespace
}  // namespace roost::storage
