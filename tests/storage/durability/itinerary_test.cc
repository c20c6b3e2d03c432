// Splits, joins and writes in the middle of a checkpoint's walk.

#include "tests/storage/durability/workload.h"

namespace roost::storage {
namespace {

class Wandering : public testing::TestWithParam<std::uint64_t> {
 protected:
  static constexpr std::size_t kKeys = 12'000;

  std::string any_name() { return names[random() % names.size()]; }

  // Many of these are refused, for an overlap or a name, and so change nothing.
  void act() {
    const std::size_t number = random() % kKeys;
    const std::string key = key_of(number);
    const std::size_t index = random() % names.size();
    const std::string name = names[index];
    const Ordered ordered = live.database->ordered(fence);
    switch (random() % 8) {
      case 0:
      case 1:
        if (const std::string right = fmt::format("t{}", ++made);
            ordered.split(name, key, right).ok()) {
          names.insert(names.begin() + static_cast<std::ptrdiff_t>(index) + 1, right);
        }
        break;
      case 2:
      case 3:
      case 4: {
        const std::string right =
            random() % 4 == 0 ? any_name() : names[(index + 1) % names.size()];
        if (ordered.join(name, right).ok()) {
          std::erase(names, right);
          ++joins;
        }
        break;
      }
      case 5:
        must(ordered.delete_range(name, {key, key_of(number + 200)}));
        break;
      default:
        put_near_the_end(name, key);
    }
  }

  // Such keys cross the places where earlier splits were made.
  void put_near_the_end(const std::string& name, const std::string& otherwise) {
    std::string key = otherwise;
    const auto just_after = [&](const Entry& entry) { key = std::string(entry.key) + '+'; };
    must(live.database->ordered(fence).floor(name, "z", just_after));
    driver.put(name, key, "new");
  }

  const std::shared_ptr<ManualClock> clock = std::make_shared<ManualClock>();
  const Opened live{SimulatedFolder::Files(), clock};
  Driver driver{*live.database};
  SplitMix random{GetParam()};
  Fence fence;
  std::vector<std::string> names{"a", "b", "c"};
  int made = 0;
  int joins = 0;
};

TEST_P(Wandering, KeysAreRecoveredWhereverTheyWentDuringACheckpoint) {
  // Created out of order, so that the walk meets the highest keys first.
  for (const std::size_t i : {2U, 0U, 1U}) {
    driver.create(names[i], {EngineKind::kTreap});
    driver.fill(names[i], i * kKeys / 3, (i + 1) * kKeys / 3, std::string(64, 'v'));
  }
  live.folder->before_write = [&](const std::string& file) {
    for (int i = 0; file.starts_with("checkpoint") && i < 12; ++i) act();
  };
  must(live.database->checkpoint());
  ASSERT_GT(joins, 5);
  must(live.database->await(fence));

  const State expected = state_of(*live.database);
  const Opened recovered(live.folder->files(), clock);
  ASSERT_FALSE(recovered.refusal) << recovered.refusal->message;
  EXPECT_TRUE(state_of(*recovered.database) == expected);
}

INSTANTIATE_TEST_SUITE_P(, Wandering, testing::Range<std::uint64_t>(0, 12));

}  // namespace
}  // namespace roost::storage
