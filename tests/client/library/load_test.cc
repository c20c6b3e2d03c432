#include "tests/client/library/fixture.h"

namespace roost {
namespace {

using Loads = ServerTest;

void add_numbers(Load& load, int count) {
  for (int i = 0; i < count; ++i) load.add(std::to_string(i), "v");
}

TEST_F(Loads, StayOutOfSightUntilCommitted) {
  Load load = client.load("new", {.dictionary = {.engine = Engine::kLinear}});
  add_numbers(load, 100'000);
  EXPECT_TRUE(is_refused(Reason::kNameNotFound, [&] { client.summary("new"); }));

  const LoadResult result = load.commit();
  EXPECT_TRUE(result.created);
  EXPECT_EQ(result.loaded, 100'000);
  EXPECT_EQ(result.summary.options.engine, Engine::kLinear);
  EXPECT_EQ(value_of("99999", "new"), "v");
  EXPECT_THROW(load.add("k", "v"), std::logic_error);
  EXPECT_THROW(load.commit(), std::logic_error);
}

TEST_F(Loads, SplitLargeValuesAmongRequests) {
  Load load = client.load("d");
  for (int i = 0; i < 6; ++i) load.add(std::to_string(i), std::string(3 * kMebibyte, 'v'));
  EXPECT_EQ(load.commit().loaded, 6);
}

TEST_F(Loads, CarryTheirOptions) {
  constexpr Time kExpiry = std::chrono::sys_days(std::chrono::year(2200) / 1 / 1);
  client.put("d", "old", "v");
  Load load = client.load("d", {.replace = true, .on_duplicate = OnDuplicate::kLast});
  load.add("k", "first");
  load.add("k", "last", {.expires_at = kExpiry});
  EXPECT_EQ(load.commit().duplicates, 1);
  EXPECT_EQ(value_of("old"), "(absent)");
  EXPECT_EQ(value_of("k"), "last");
  EXPECT_EQ(client.get("d", "k").value().expires_at, kExpiry);
}

TEST_F(Loads, ChangeNothingIfAbandoned) {
  {
    Load load = client.load("d");
    add_numbers(load, 100'000);
  }
  EXPECT_EQ(client.load("d").commit().summary.count, 0);
}

TEST_F(Loads, ThrowTheServersRefusalBeforeTheCommit) {
  Load load = client.load("d");
  load.add("k", "a", {.line = 97});
  load.add("k", "b", {.line = 212});
  EXPECT_TRUE(is_refused(Reason::kDuplicateKey, [&] { add_numbers(load, 50'000'000); }, "212"));
  EXPECT_TRUE(is_refused(Reason::kDuplicateKey, [&] { load.commit(); }));
}

TEST_F(Loads, CannotBeCommittedWithoutAnEntryThatWasTooLargeToSend) {
  Load load = client.load("d");
  load.add("k", "v");
  const auto add = [&] { load.add("large", std::string(9 * kMebibyte, 'v')); };
  EXPECT_TRUE(is_refused(Reason::kValueTooLarge, add, "line 2"));
  EXPECT_TRUE(is_refused(Reason::kValueTooLarge, [&] { load.commit(); }));
  EXPECT_EQ(client.summary("d").count, 0);
}

}  // namespace
}  // namespace roost
