// The calls for treaps and snapshots, and those that move data between engines.
#include <stdexcept>
#include <vector>

#include "tests/client/library/fixture.h"

namespace roost {
namespace {

using namespace std::chrono_literals;

// Also holds the treap "t", in which each key is its own value.
struct Engines : ServerTest {
  Engines() {
    client.create("t", {.dictionary = {.engine = Engine::kTreap}});
    for (const char* key : {"c", "", "ba", "a", "bb", "\xff"}) client.put("t", key, key);
  }

  std::vector<std::string> keys_of(const KeyRange& range, RangeOptions options) {
    std::vector<std::string> keys;
    do {
      const Page<Entry> page = client.range("t", range, options);
      for (const Entry& entry : page.items) keys.push_back(entry.key);
      options.page_token = page.next_page_token;
    } while (!options.page_token.empty());
    return keys;
  }
};

TEST_F(Engines, RangesComeInPagesEitherWay) {
  using Keys = std::vector<std::string>;
  EXPECT_EQ(keys_of({}, {.page_size = 4}), (Keys{"", "a", "ba", "bb", "c", "\xff"}));
  EXPECT_EQ(keys_of({"a", "c"}, {.reverse = true, .page_size = 1}), (Keys{"bb", "ba", "a"}));
  EXPECT_EQ(keys_of({.end = "bb", .prefix = "b"}, {}), Keys{"ba"});
  EXPECT_EQ(client.range("t", {"c"}, {.keys_only = true}).items.at(0).value, "");
}

TEST_F(Engines, AnEmptyBoundIsNotAMissingOne) {
  EXPECT_EQ(client.count_range("t", {}), 6);
  EXPECT_EQ(client.count_range("t", {.end = ""}), 0);
  EXPECT_TRUE(is_refused(Reason::kInvalidRequest, [&] { client.erase_range("t", {}); }));
  EXPECT_EQ(client.erase_range("t", {.start = ""}), 6);
}

TEST_F(Engines, NeighboursAndRanksAreFound) {
  EXPECT_EQ(client.floor("t", "b").value().value, "a");
  EXPECT_EQ(client.ceiling("t", "b").value().value, "ba");
  EXPECT_FALSE(client.ceiling("t", "\xff\xff").has_value());
  EXPECT_EQ(client.rank("t", "b").rank, 2);
  EXPECT_FALSE(client.rank("t", "b").found);
  EXPECT_EQ(client.nth("t", 0).value().key, "");
  EXPECT_FALSE(client.nth("t", 6).has_value());
  EXPECT_TRUE(is_refused(Reason::kWrongEngine, [&] { client.rank("d", "b"); }));
}

TEST_F(Engines, ATreapIsSplitAndJoined) {
  client.split("t", "ba", "u");
  EXPECT_EQ(client.summary("u").count, 3);
  EXPECT_TRUE(is_refused(Reason::kRangesOverlap, [&] { client.join("u", "t"); }));
  client.join("t", "u");
  EXPECT_EQ(client.summary("t").count, 6);
  EXPECT_GE(client.stats("t").treap.value().height, 3);
}

TEST_F(Engines, VersionsArePublishedAndRolledBack) {
  EXPECT_TRUE(client.freeze("t", "s", {.index = SnapshotIndex::kFks}).created);
  const FreezeResult second = client.freeze("d", "s");
  EXPECT_FALSE(second.created);
  EXPECT_EQ(second.version.index, SnapshotIndex::kFks);
  EXPECT_EQ(value_of("a", "s"), "(absent)");

  EXPECT_EQ(client.rollback("s").count, 6);
  EXPECT_EQ(value_of("a", "s"), "a");
  const std::vector<Version> versions = client.versions("s");
  ASSERT_EQ(versions.size(), 2);
  EXPECT_TRUE(versions[1].serving);
  EXPECT_EQ(client.stats("s").snapshot.value().file_bytes, versions[1].file_bytes);
  EXPECT_TRUE(is_refused(Reason::kVersionNotFound, [&] { client.rollback("s", 0); }));
  EXPECT_TRUE(is_refused(Reason::kReadOnly, [&] { client.put("s", "k", "v"); }));
}

TEST_F(Engines, AConversionOutlastsTheTimeoutOfTheClient) {
  Client hasty({.server = server.address(), .timeout = 1ms});
  hasty.info({.timeout = 30s});
  server.pause();
  const Watcher resume = [&](const std::optional<Progress>&) { server.resume(); };
  const Summary summary = hasty.convert("t", {{.engine = Engine::kLinear}, resume});
  EXPECT_EQ(summary.options.engine, Engine::kLinear);
  EXPECT_EQ(summary.count, 6);
}

TEST_F(Engines, AWatcherOrAGivenTimeoutEndsTheWait) {
  server.pause();
  const Watcher give_up = [](const std::optional<Progress>&) { throw std::domain_error("stop"); };
  EXPECT_THROW(client.freeze("t", "s", {.watcher = give_up}), std::domain_error);
  const Watcher look_on = [](const std::optional<Progress>&) {};
  EXPECT_TRUE(is_unanswered(
      [&] { client.freeze("d", "e", {.watcher = look_on}, {.timeout = 150ms}); }, "150 ms"));
  server.resume();
}

}  // namespace
}  // namespace roost
