#include <set>
#include <thread>
#include <vector>

#include "tests/client/library/fixture.h"

namespace roost {
namespace {

using namespace std::chrono_literals;
using namespace std::string_literals;
using Calls = ServerTest;

constexpr Time kFarFuture = std::chrono::sys_days(std::chrono::year(2200) / 1 / 1);

TEST(Names, MatchTheirEnums) {
  EXPECT_EQ(parse_engine("double"), Engine::kDouble);
  EXPECT_EQ(parse_engine("Cuckoo"), std::nullopt);
  EXPECT_EQ(parse_hash_family("carter-wegman"), HashFamily::kCarterWegman);
  EXPECT_EQ(to_string(Engine::kChaining), "chaining");
  EXPECT_EQ(to_string(HashFamily::kMultiplyShift), "multiply-shift");
  EXPECT_EQ(to_string(Engine{99}), "unknown");
  EXPECT_EQ(to_string(Reason::kNameTaken), "ERROR_REASON_NAME_TAKEN");
}

TEST_F(Calls, InfoDescribesTheServer) {
  const ServerInfo info = client.info();
  EXPECT_EQ(info.version, ROOST_VERSION);
  EXPECT_EQ(info.dictionaries, 1);
  EXPECT_GE(info.threads, 1);
}

TEST_F(Calls, StatsGiveBackTheOptionsOfCreate) {
  client.create("q", {.dictionary = {Engine::kQuadratic, HashFamily::kCarterWegman, 0.5}});
  client.put("q", "k", "v");
  const Stats stats = client.stats("q");
  EXPECT_EQ(stats.summary.name, "q");
  EXPECT_EQ(stats.summary.options.engine, Engine::kQuadratic);
  EXPECT_EQ(stats.summary.options.hash_family, HashFamily::kCarterWegman);
  EXPECT_EQ(stats.summary.options.max_load, 0.5);
  EXPECT_GT(stats.hash.value().slots, 0);
  EXPECT_EQ(stats.hash.value().probes.hit, 1);
  EXPECT_EQ(client.summary("q").count, 1);
}

TEST_F(Calls, NamesAreTakenMovedAndFreed) {
  EXPECT_TRUE(is_refused(Reason::kNameTaken, [&] { client.create("d"); }));
  EXPECT_FALSE(client.create("d", {.if_missing = true}));
  client.rename("d", "e");
  EXPECT_TRUE(client.create("d", {.if_missing = true}));
  client.drop("e");
  EXPECT_TRUE(is_refused(Reason::kNameNotFound, [&] { client.get("e", "k"); }));
}

TEST_F(Calls, BadNamesAreRefusedEvenIfNotUtf8) {
  EXPECT_TRUE(is_refused(Reason::kInvalidName, [&] { client.create("a b"); }));
  EXPECT_TRUE(is_refused(Reason::kInvalidName, [&] { client.create("\xff"); }));
}

TEST_F(Calls, ListComesInPages) {
  client.create("a");
  client.create("z");
  const Page<Summary> first = client.list({.page_size = 2});
  const Page<Summary> second = client.list({.page_token = first.next_page_token});
  ASSERT_EQ(first.items.size(), 2);
  ASSERT_EQ(second.items.size(), 1);
  EXPECT_EQ(first.items[0].name, "a");
  EXPECT_EQ(second.items[0].name, "z");
  EXPECT_EQ(second.next_page_token, "");
}

TEST_F(Calls, KeysAndValuesAreAnyBytes) {
  client.put("d", "\0\xff"s, "\xfe\0"s);
  client.put("d", "", "");
  EXPECT_EQ(value_of("\0\xff"s), "\xfe\0"s);
  EXPECT_EQ(value_of(""), "");
  EXPECT_FALSE(client.get("d", "\0"s).has_value());
}

TEST_F(Calls, WritesObeyTheirConditions) {
  EXPECT_FALSE(client.put("d", "k", "a", {.condition = Condition::present()}).applied);
  EXPECT_TRUE(client.put("d", "k", "b", {.condition = Condition::absent()}).applied);
  const WriteResult stopped = client.put("d", "k", "c", {.condition = Condition::equals("")});
  EXPECT_FALSE(stopped.applied);
  EXPECT_TRUE(stopped.found);
  EXPECT_TRUE(client.put("d", "k", "d", {.condition = Condition::equals("b")}).applied);
  EXPECT_FALSE(client.erase("d", "k", {.if_value = ""}).applied);
  EXPECT_TRUE(client.erase("d", "k", {.if_value = "d"}).applied);
  EXPECT_FALSE(client.erase("d", "k").found);
}

TEST_F(Calls, ExpiriesAreSetKeptAndRemoved) {
  client.put("d", "k", "a", {.expiry = Expiry::at(kFarFuture)});
  client.put("d", "k", "b", {.expiry = Expiry::keep()});
  EXPECT_EQ(client.get("d", "k").value().expires_at, kFarFuture);
  EXPECT_TRUE(client.expire("d", "k", Expiry::after(24h)));
  EXPECT_GT(client.get("d", "k").value().ttl, 23h);
  EXPECT_LE(client.get("d", "k").value().ttl, 24h);
  EXPECT_TRUE(
      is_refused(Reason::kInvalidRequest, [&] { client.expire("d", "k", Expiry::keep()); }));
  client.expire("d", "k", Expiry::never());
  EXPECT_FALSE(client.get("d", "k").value().ttl.has_value());
  EXPECT_FALSE(client.expire("d", "absent", Expiry::never()));
}

TEST_F(Calls, IncrementsFromManyThreadsAddUp) {
  std::vector<std::jthread> threads(4);
  for (auto& thread : threads) {
    thread = std::jthread([&] {
      for (int i = 0; i < 100; ++i) client.increment("d", "n");
    });
  }
  threads.clear();
  EXPECT_EQ(client.increment("d", "n", 0), 400);
  EXPECT_EQ(client.increment("d", "n", -401), -1);
}

TEST_F(Calls, ScanPagesThroughAPrefix) {
  std::multiset<std::string> expected;
  for (int i = 0; i < 50; ++i) {
    client.put("d", *expected.insert("a" + std::to_string(i)), "v");
    client.put("d", "b" + std::to_string(i), "v");
  }
  std::multiset<std::string> keys;
  ScanOptions options{.prefix = "a", .keys_only = true, .page_size = 7};
  do {
    const Page<Entry> page = client.scan("d", options);
    EXPECT_LE(page.items.size(), 7);
    for (const Entry& entry : page.items) keys.insert(entry.key + entry.value);
    options.page_token = page.next_page_token;
  } while (!options.page_token.empty());
  EXPECT_EQ(keys, expected);
}

TEST_F(Calls, OversizedRequestsAreRefusedClearly) {
  const auto put = [&](std::size_t size) { client.put("d", "k", std::string(size, 'v')); };
  EXPECT_TRUE(is_refused(Reason::kValueTooLarge, [&] { put(7 * kMebibyte); }));
  EXPECT_TRUE(is_refused(Reason::kInvalidRequest, [&] { put(8 * kMebibyte); }, "8 MiB"));
  put(3 * kMebibyte);
  EXPECT_EQ(value_of("k").size(), 3 * kMebibyte);
}

}  // namespace
}  // namespace roost
