#include "tests/storage/durability/workload.h"

#include "storage/durability/offline.h"
#include "storage/engines.h"
#include "tests/storage/forest/forest_driver.h"
#include "tests/storage/jobs.h"

namespace roost::storage {

State state_of(Database& database) {
  State state;
  Fence fence;
  const auto listed = patiently([&] { return database.list("", kMaxDictionaries, fence); });
  for (const Summary& summary : *listed) {
    state.insert({summary.name + " is", "", describe(summary.options)});
    if (summary.options.engine == EngineKind::kForest) {
      for (const auto& [element, set] : partition_of(database.forests(fence), summary.name)) {
        state.insert({summary.name, element,
                      fmt::format("{} of {}, named {}", set.representative, set.size, set.name)});
      }
      continue;
    }
    const auto add = [&](const Entry& entry) {
      state.insert({summary.name, std::string(entry.key), std::string(entry.value), entry.expiry});
    };
    std::string token;
    do {
      const Result<std::string> next = database.scan(summary.name, token, {}, add, fence);
      if (!next.ok()) state.insert({summary.name + " fails", "", next.error().message});
      token = next.ok() ? *next : "";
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

std::string read_all(Backup& backup) {
  std::string bytes;
  for (;;) {
    const Result<std::string_view> piece = backup.next();
    must(piece);
    if (piece->empty()) return bytes;
    bytes += *piece;
  }
}

SimulatedFolder::Files restore(const std::string& backup) {
  SimulatedFolder elsewhere(SimulatedFolder::Files{{"backup", backup}});
  SimulatedFolder target;
  must(restore_directory(target, *elsewhere.open("backup", Access::kRead), {}));
  return target.files();
}

SimulatedFolder::Files back_up_and_restore(Database& database) {
  Result<Backup> backup = database.backup();
  must(backup);
  return restore(read_all(*backup));
}

void Workload::run(bool stop_cleanly) {
  // A change cuts in each time that a checkpoint writes, and so in the middle of its walk.
  folder->before_write = [this](const std::string& name) {
    if (name.starts_with("checkpoint") && database_ != nullptr) cut_in();
  };
  const Opened opened(folder, clock, durability_);
  database_ = opened.database.get();
  if (database_ != nullptr) {
    if (story_ == Story::kHashes) tell_of_hashes();
    if (story_ == Story::kEngines) tell_of_engines();
    if (story_ == Story::kForests) tell_of_forests();
  }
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

void Workload::tell_of_hashes() {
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

void Workload::tell_of_engines() {
  const auto step = [&](const auto& /*result*/) { acknowledge(); };
  const auto ordered = [&] { return database_->ordered(fence_); };
  const Between transfers = [&] { transfer(); };
  step(database_->create("a", {EngineKind::kTreap}, false, fence_));
  step(database_->create("b", {}, false, fence_));
  for (const char* key : {"m", "n", "x", "y"}) write({Action::kPut, "a", key, bulk_});
  write({Action::kPut, "a", "z", "lapses", {}, {Expiry::kAfter, 10}});
  step(ordered().split("a", "m", "upper"));
  step(run_freeze(*database_, {"a", "s"}, fence_, transfers));
  checkpoint();

  // Only its expiry lets this key be joined past.
  write({Action::kPut, "a", "zz", "in the way", {}, {Expiry::kAfter, 10}});
  clock->advance(10ms);
  step(ordered().join("a", "upper"));
  step(ordered().delete_range("a", {"n", "y"}));
  step(run_load(*database_, {"s", {.index = IndexKind::kFks}, true}, {{"k", "second"}}, fence_));
  step(database_->rollback("s", {}, fence_));

  auto conversion = database_->convert("b", {EngineKind::kTreap}, fence_);
  transfer();
  checkpoint();
  step(run_job(std::move(conversion), fence_, transfers));
  transfer();
  // Not awaited, so the files must not go before the record is on the disk.
  std::ignore = run_conversion(*database_, "s", {EngineKind::kLinear}, fence_);
  record();
  database_->tidy();
  write({Action::kPut, "s", "thawed", ""});
  acknowledge();
}

void Workload::tell_of_forests() {
  using Op = ForestOperation;
  const auto step = [&](const auto& /*result*/) { acknowledge(); };
  // A bulky forest comes first, so that a checkpoint pauses before it has walked the other.
  step(run_load(*database_, {"bulk", {EngineKind::kForest}}, {{bulk_, "x"}}, fence_));
  step(database_->forests(fence_).create("f", /*max_set_size=*/5, false));
  write_forest({Op::kAdd, {"oldest"}});
  write_forest({Op::kUnite, {"a"}, {""}, "first name"});
  write_forest({Op::kUnite, {"b"}, {"c"}, "second name"});
  write_forest({Op::kUnite, {"oldest"}, {"c"}});
  acknowledge();

  std::unique_ptr<Load> across = stage({"g", {EngineKind::kForest}}, "hub");
  checkpoint();
  commit(std::move(across));
  write_forest({Op::kUnite, {"first name", SetReference::kName}, {"b"}, "both"});
  write_forest({Op::kUnite, {"a"}, {"one too many"}});
  write_forest({Op::kErase, {"oldest"}});
  acknowledge();
  step(run_load(*database_, {"f", {EngineKind::kForest}}, {{"merged", "in"}}, fence_));
  const std::unique_ptr<Load> unfinished = stage({"unfinished", {EngineKind::kForest}}, "unseen");
  checkpoint();

  write_forest({Op::kName, {"c"}});
  write_forest({Op::kDetach, {"a"}});
  step(database_->drop("g", fence_));
  step(database_->rename("f", "g", fence_));
}

void Workload::cut_in() {
  if (story_ != Story::kForests) {
    transfer();
    return;
  }
  // Replaying these on an image that already showed them would give other sets.
  const std::string newcomer = std::to_string(states.size());
  write_forest({ForestOperation::kDetach, {"c"}});
  write_forest({ForestOperation::kUnite, {"c"}, {newcomer}, newcomer});
  write_forest({ForestOperation::kUnite, {"c"}, {"b"}});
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

void Workload::write_forest(const ForestOperation& operation) {
  std::span waiting(&operation, 1);
  ForestAnswers answers;
  Allowance unlimited;
  std::ignore = database_->forests(fence_).run("f", waiting, answers, unlimited);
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
