// Random operations against the naive model, across checkpoints, restarts and restores.

#include "tests/storage/forest/forest_model.h"

#include "storage/engines.h"
#include "storage/forest/forest_replay.h"
#include "storage/log/image.h"
#include "tests/storage/durability/workload.h"

namespace roost::storage {
namespace {

struct ForestShape {
  std::size_t elements;
  std::size_t padding;  // Long elements make a checkpoint write often, and so let operations in.
  std::size_t names;
  std::uint64_t max_set_size;
};

// What a checkpoint holds before any of the log is replayed.
Partition partition_in_image(SimulatedFolder& folder) {
  const std::string name = checkpoint_name(Inventory::of(folder)->checkpoint);
  Result<ImageReader> image = ImageReader::open(*folder.open(name, Access::kRead), refuse_damage);
  must(image);
  Memory memory;
  Shelf shelf(nullptr, {});
  Catalog catalog(memory, engine_maker(memory, shelf, [] { return 1; }));
  NullLog log;
  Fence fence;
  const Context context{log, memory, kDawn, fence};
  ForestReplay replay;
  for (std::vector<Effect> effects; *image->next(effects);) {
    for (const Effect& effect : effects) {
      must(effect.is_on_forest()
               ? replay.apply(context, *catalog.find(effect.dictionary), {&effect, 1})
               : catalog.edit(context).commit({&effect, 1}));
    }
  }
  return partition_of(Forests(catalog, context), "f");
}

class ForestAgainstModel : public testing::TestWithParam<ForestShape> {
 protected:
  ForestAgainstModel() {
    const ForestShape& shape = GetParam();
    for (std::size_t i = 0; i < shape.elements; ++i) {
      elements.push_back(i == 0 ? "" : std::to_string(i) + std::string(shape.padding, '\0'));
    }
    // Some of the names are elements too.
    for (std::size_t i = 0; i < shape.names; ++i) {
      names.push_back(std::to_string(i) + std::string(20 * shape.padding, 'n'));
    }
    reopen({});
    forest->create(shape.max_set_size);
  }

  void reopen(const SimulatedFolder::Files& files) {
    opened.emplace(files, std::make_shared<ManualClock>());
    ASSERT_FALSE(opened->refusal) << opened->refusal->message;
    forest.emplace(*opened->database, "f");
  }

  std::string_view any(const std::vector<std::string>& from) {
    return from[random() % from.size()];
  }

  SetReference any_set() {
    const std::uint64_t kind = random() % 12;
    if (kind == 0) return {any(names), SetReference::kName};
    return {any(elements), kind == 1 ? SetReference::kMember : SetReference::kElement};
  }

  ForestOperation any_operation() {
    using Op = ForestOperation;
    const auto maybe_name = [&](unsigned odds) {
      return random() % odds == 0 ? std::optional(any(names)) : std::nullopt;
    };
    const std::uint64_t roll = random() % 100;
    if (roll < leaving) {
      std::string_view element = any(elements);
      // The oldest of a set is the hard one to lose.
      if (random() % 3 == 0) {
        const ForestAnswer holder = model.run({Op::kFind, {element}});
        if (holder.found) element = *kept.insert(holder.set.representative).first;
      }
      return {roll % 2 == 0 ? Op::kDetach : Op::kErase, {element}};
    }
    if (roll < 80) return {Op::kUnite, any_set(), any_set(), maybe_name(15)};
    if (roll < 85) return {Op::kAdd, {any(elements)}};
    if (roll < 90) return {Op::kName, {any(elements)}, {}, maybe_name(2)};
    if (roll < 95) return {Op::kFind, any_set()};
    return {Op::kConnected, {any(elements)}, {any(elements)}};
  }

  void operate(std::size_t count) {
    std::vector<ForestOperation> operations;
    std::vector<ForestAnswer> expected;
    expected.reserve(count);
    for (std::size_t i = 0; i < count; ++i) {
      expected.push_back(model.run(operations.emplace_back(any_operation())));
    }
    const std::vector<ForestAnswer> answers = forest->run(operations);
    for (std::size_t i = 0; i < count; ++i) {
      ASSERT_EQ(answers.at(i), expected[i]) << "kind " << int{operations[i].kind};
    }
  }

  void compare() {
    const std::size_t page_size = 1 + (random() % (elements.size() / 2));
    ASSERT_TRUE(forest->partition(page_size) == model.partition());
    const std::vector<OwnedSet> sets = model.sets();
    ASSERT_TRUE(forest->sets(std::max(page_size, sets.size() / 5)) == sets);
    ASSERT_EQ(forest->stats().sets, sets.size());
    ASSERT_EQ(forest->stats().largest_set, sets.empty() ? 0 : sets[0].size);
    if (sets.empty()) return;
    const std::string& largest = sets[0].representative;
    ASSERT_TRUE(forest->members({largest}, page_size) == model.members(largest));
  }

  // With `fails`, the checkpoint's file refuses a write after the first.
  void checkpoint_amid_operations(bool fails) {
    const Partition captured = model.partition();
    int writes = 0;
    opened->folder->before_write = [&, fails](const std::string& name) {
      if (!name.starts_with("checkpoint")) return;
      operate(elements.size() / 12);
      opened->database->tidy();
      if (!fails || ++writes != 2) return;
      must(opened->database->await(forest->fence));
      opened->folder->plan(SimulatedFolder::Fault::kDiskFull, 0);
    };
    const bool succeeded = opened->database->checkpoint().ok();
    opened->folder->heal();
    ASSERT_EQ(succeeded, writes < 2);
    if (succeeded) {
      ASSERT_TRUE(partition_in_image(*opened->folder) == captured);
    }
  }

  SplitMix random{GetParam().elements};
  std::vector<std::string> elements;
  std::vector<std::string> names;
  std::set<std::string> kept;
  unsigned leaving = 0;  // The percentage of detaches and erases.
  ForestModel model{GetParam().max_set_size};
  std::optional<Opened> opened;
  std::optional<ForestDriver> forest;
};

TEST_P(ForestAgainstModel, AgreesThroughCheckpointsRestartsAndRestores) {
  const int rounds = elements.size() > 1000 ? 15 : 120;
  for (int round = 0; round < rounds && !HasFailure(); ++round) {
    SCOPED_TRACE(round);
    leaving = std::array{4U, 15U, 70U}[static_cast<std::size_t>(round % 3)];
    operate(elements.size());
    if (round % 4 != 3) checkpoint_amid_operations(/*fails=*/round % 4 == 1);
    compare();
    must(opened->database->await(forest->fence));
    if (round % 5 == 2) reopen(opened->folder->after_power_cut(random()));
    if (round % 5 == 4) reopen(back_up_and_restore(*opened->database));
    compare();
  }
}

INSTANTIATE_TEST_SUITE_P(, ForestAgainstModel,
                         testing::Values(ForestShape{12, 0, 3, 0}, ForestShape{40, 0, 5, 6},
                                         ForestShape{1500, 300, 60, 0}));

}  // namespace
}  // namespace roost::storage
