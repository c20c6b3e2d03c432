#include "tests/storage/durability/workload.h"

#include "storage/engines.h"

namespace roost::storage {

State state_of(Database& database) {
  State state;
  Fence fence;
  const auto listed = patiently([&] { return database.list("", kMaxDictionaries, fence); });
  for (const Summary& summary : *listed) {
    state.insert({summary.name + " is", "", describe(summary.options)});
    const auto add = [&](const Entry& entry) {
      state.insert({summary.name, std::string(entry.key), std::string(entry.value), entry.expiry});
    };
    std::string token;
    do {
      token = *database.scan(summary.name, token, {}, add, fence);
    } while (!token.empty());
  }
  return state;
}

Opened::Opened(const std::shared_ptr<SimulatedFolder>& in, std::shared_ptr<const Clock> clock,
               Durability durability)
    : folder(in) {
  Settings settings = test_settings(std::move(clock));
  settings.observer.warn = [this](const std::string& message) { warnings.push_back(message); };
  settings.observer.fail = [this](const Error& /*error*/) { failed = true; };
  auto opened = Database::open(settings, in, durability);
  if (opened.ok()) {
    database = std::move(*opened);
  } else {
    refusal = opened.error();
  }
}

bool Opened::put(std::string_view name, std::string_view key, std::string_view value) const {
  Fence fence;
  Answers answers;
  std::ignore = database->create(name, {}, /*if_missing=*/true, fence);
  database->execute(std::array{Operation{Action::kPut, name, key, value}}, answers, Allowance(),
                    fence);
  return database->await(fence).ok() && answers.all[0].applied;
}

void Workload::run(bool stop_cleanly) {
  // A transfer cuts in each time that a checkpoint writes, and so in the middle of its walk.
  folder->before_write = [this](const std::string& name) {
    if (name.starts_with("checkpoint") && database_ != nullptr) transfer();
  };
  const Opened opened(folder, clock, durability_);
  database_ = opened.database.get();
  if (database_ != nullptr) tell();
  database_ = nullptr;
  struck = folder->has_struck();
  if (!stop_cleanly) folder->plan(SimulatedFolder::Fault::kHalt, 0);
}

bool Workload::passed_through(const State& state, std::size_t earliest) const {
  return std::ranges::any_of(std::span(states).subspan(earliest), [&](State then) {
    std::erase_if(then, [&](const Fact& fact) { return fact.expiry <= clock->now(); });
    return then == state;
  });
}

void Workload::tell() {
  std::ignore = database_->create("a", {}, false, fence_);
  acknowledge();
  std::ignore =
      database_->create("b", {EngineKind::kChaining, HashFamily::kMultiplyShift, 2}, false, fence_);
  record();
  write({Action::kPut, "a", "bulk", bulk_});
  write({Action::kPut, "a", "", ""});
  write({Action::kPut, "a", "lapses", "1", {}, {Expiry::kAfter, 10}});
  write({Action::kPut, "a", "extended", "2", {}, {Expiry::kAfter, 10}});
  write({Action::kPut, "b", "made lasting", "3", {}, {Expiry::kAfter, 10}});
  acknowledge();
  transfer();
  acknowledge();

  std::unique_ptr<Load> across = stage({"c", {EngineKind::kLinear}}, "first");
  checkpoint();
  commit(std::move(across));
  write({Action::kExpire, "a", "extended", "", {}, {Expiry::kAfter, 1000}});
  write({Action::kExpire, "b", "made lasting"});
  write({Action::kDelete, "a", "bulk"});
  acknowledge();
  clock->advance(10ms);
  database_->tidy();

  std::ignore = database_->rename("c", "d", fence_);
  record();
  write({Action::kPut, "d", "after the rename", "4"});
  stage({"abandoned"}, "never seen");
  commit(stage({.name = "d", .replace = true}, "second"));
  const std::unique_ptr<Load> unfinished = stage({"unfinished"}, "never seen");
  checkpoint();

  std::ignore = database_->drop("d", fence_);
  record();
  std::ignore = database_->create("d", {EngineKind::kDouble}, false, fence_);
  acknowledge();
  for (int round = 0; round < 3; ++round) {
    transfer();
    transfer();
    acknowledge();
  }
}

void Workload::record() { states.push_back(state_of(*database_)); }

void Workload::acknowledge() {
  record();
  if (database_->await(fence_).ok()) acknowledged = states.size() - 1;
}

void Workload::write(const Operation& operation) {
  Answers answers;
  database_->execute({&operation, 1}, answers, Allowance(), fence_);
  record();
}

void Workload::transfer() {
  const std::array sides{
      Operation{.action = Action::kIncrement, .dictionary = "a", .key = "balance", .delta = -5},
      Operation{.action = Action::kIncrement, .dictionary = "b", .key = "balance", .delta = 5}};
  Answers answers;
  std::ignore = database_->transact({}, sides, answers, Allowance(), fence_);
  record();
}

void Workload::checkpoint() {
  const std::size_t before = states.size() - 1;
  if (database_->checkpoint().ok()) checkpointed = before;
}

std::unique_ptr<Load> Workload::stage(const LoadTarget& target, std::string_view value) {
  auto load = database_->load(target, fence_);
  if (!load.ok()) return nullptr;
  const bool added =
      (*load)->add(std::array{LoadEntry{"x", value}, LoadEntry{"y", value}}, fence_).ok();
  acknowledge();
  return added ? std::move(*load) : nullptr;
}

void Workload::commit(std::unique_ptr<Load> load) {
  if (load) std::ignore = load->commit(fence_);
  acknowledge();
}

}  // namespace roost::storage
