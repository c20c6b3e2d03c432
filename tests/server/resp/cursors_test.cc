#include "server/resp/cursors.h"

#include <gtest/gtest.h>

namespace roost::server::resp {
namespace {

TEST(CursorsTest, AScanKeepsItsTwoLatestCursorsForItsOwnDictionary) {
  Cursors cursors;
  const std::uint64_t first = cursors.advance(0, "d", "one");
  const std::uint64_t second = cursors.advance(first, "d", "two");
  const std::uint64_t third = cursors.advance(second, "d", "three");
  EXPECT_EQ(cursors.token_of(first, "d"), "");
  EXPECT_EQ(cursors.token_of(third, "other"), "");
  EXPECT_EQ(cursors.advance(third, "other", ""), 0);
  EXPECT_EQ(cursors.token_of(second, "d"), "two");
  EXPECT_EQ(cursors.token_of(third, "d"), "three");
}

TEST(CursorsTest, OnlyAbandonedScansCrowdOthersOut) {
  Cursors cursors;
  const std::string large(storage::kMaxKeyBytes, 't');
  const std::size_t enough = Cursors::kMostBytes / large.size();
  const std::uint64_t paused = cursors.advance(0, "d", "paused");
  std::uint64_t busy = 0;
  for (std::size_t page = 0; page < 2 * enough; ++page) busy = cursors.advance(busy, "d", large);
  EXPECT_EQ(cursors.token_of(paused, "d"), "paused");
  for (std::size_t scan = 0; scan < enough; ++scan) cursors.advance(0, "d", large);
  EXPECT_EQ(cursors.token_of(paused, "d"), "");
}

}  // namespace
}  // namespace roost::server::resp
