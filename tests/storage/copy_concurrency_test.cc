// Readers and writers on other threads while versions and engines change under them. This also
// runs under ThreadSanitizer.

#include <thread>

#include "tests/storage/jobs.h"

namespace roost::storage {
namespace {

using Swapping = DatabaseTest;

TEST_F(Swapping, ReadersSeeOneWholeVersionDuringAThousandSwaps) {
  const auto publish = [&](int version) {
    const std::string value = std::to_string(version);
    must(run_load(database, {"s", {EngineKind::kPerfect}, /*replace=*/true},
                  {{"a", value}, {"b", value}, {"c", value}}, fence));
  };
  publish(0);
  create("other");
  std::atomic<int> reads = 0;
  const std::jthread reader([&](const std::stop_token& stop) {
    for (; !stop.stop_requested(); ++reads) {
      const auto answers =
          run(std::array{Operation{Action::kGet, "s", "a"}, Operation{Action::kGet, "other", "a"},
                         Operation{Action::kGet, "s", "c"}});
      EXPECT_TRUE(answers[0].found);
      EXPECT_EQ(answers[0], answers[2]);
      const Contents all = contents("s", {.most_entries = 1});
      const std::string& value = all.at("a");
      EXPECT_EQ(all, (Contents{{"a", value}, {"b", value}, {"c", value}}));
    }
  });
  for (int version = 1; version <= 1000 || reads < 100; ++version) {
    if (version % 4 == 0) {
      must(database.rollback("s", {}, fence));
    } else {
      publish(version);
    }
    if (version % 16 == 0) database.tidy();
  }
}

TEST_F(Swapping, WritersLoseNothingToConversionsAndFreezesSeeWholeTransactions) {
  constexpr std::size_t kAccounts = 2000;
  create("d");
  fill("d", 0, kAccounts, "0");
  std::atomic<std::int64_t> transfers = 0;
  const auto write = [&](const std::stop_token& stop, std::uint64_t seed) {
    for (SplitMix random(seed); !stop.stop_requested(); ++transfers) {
      const std::string from = key_of(random() % kAccounts);
      const std::string to = key_of(random() % kAccounts);
      must(transact({{.action = Action::kIncrement, .dictionary = "d", .key = from, .delta = -1},
                     {Action::kIncrement, "d", to}}));
      EXPECT_TRUE(run({Action::kIncrement, "d", "transfers"}).applied);
    }
  };
  const auto balance = [&](std::string_view name) {
    std::int64_t sum = 0;
    for (const auto& [key, value] : contents(name, {.prefix = "key"})) sum += std::stoll(value);
    return sum;
  };
  {
    const std::jthread first(write, 1);
    const std::jthread second(write, 2);
    for (int round = 0; round < 2 || transfers < 2000; ++round) {
      for (const Options& options : every_engine()) {
        must(run_conversion(database, "d", {options.engine}, fence));
        must(run_freeze(database, {"d", "s"}, fence));
        ASSERT_EQ(balance("s"), 0);
        database.tidy();
      }
    }
  }
  EXPECT_EQ(balance("d"), 0);
  EXPECT_EQ(get("d", "transfers"), std::to_string(transfers));
}

}  // namespace
}  // namespace roost::storage
