#pragma once

// A fixed story of changes, told to a database in a simulated folder that may fail at any point.

#include <set>
#include <tuple>

#include "tests/storage/durability/simulated_folder.h"
#include "tests/storage/harness.h"

namespace roost::storage {

// Everything that a user could see. A dictionary itself is the fact with its engine as the value.
struct Fact {
  std::string dictionary;
  std::string key;
  std::string value;
  Time expiry = kNever;

  auto operator<=>(const Fact&) const = default;
};
using State = std::set<Fact>;

State state_of(Database& database);

// A database that was opened on a folder, or why it was not.
struct Opened {
  Opened(const std::shared_ptr<SimulatedFolder>& in, std::shared_ptr<const Clock> clock,
         Durability durability = Durability::kSync);
  Opened(const SimulatedFolder::Files& files, std::shared_ptr<const Clock> clock)
      : Opened(std::make_shared<SimulatedFolder>(files), std::move(clock)) {}

  // True if it was acknowledged.
  bool put(std::string_view name, std::string_view key, std::string_view value) const;

  std::shared_ptr<SimulatedFolder> folder;
  std::vector<std::string> warnings;
  std::atomic<bool> failed = false;
  std::optional<Error> refusal;
  std::unique_ptr<Database> database;
};

std::string read_all(Backup& backup);
// The files of a directory that is restored from these bytes.
SimulatedFolder::Files restore(const std::string& backup);
SimulatedFolder::Files back_up_and_restore(Database& database);

enum class Story {
  kHashes,   // Writes, expiry, transactions, loads and names.
  kEngines,  // Splits and joins, snapshots and conversions.
  kForests,  // Unions, names, detaches, erases and loads of pairs.
};

class Workload {
 public:
  // A value of `bulk_bytes` can make a checkpoint pause between two dictionaries.
  Workload(Durability durability, std::size_t bulk_bytes, Story story = Story::kHashes)
      : durability_(durability), bulk_(bulk_bytes, 'b'), story_(story) {}

  // Tells the whole story whatever fails, and then ends as a killed process or as a stopped one.
  void run(bool stop_cleanly = false);

  // Whether `state` is how things stood at some point from step `earliest` on.
  bool passed_through(const State& state, std::size_t earliest) const;

  const std::shared_ptr<SimulatedFolder> folder = std::make_shared<SimulatedFolder>();
  const std::shared_ptr<ManualClock> clock = std::make_shared<ManualClock>();
  std::vector<State> states{State()};  // After each step.
  std::size_t acknowledged = 0;        // The last step that a client was told of.
  std::size_t checkpointed = 0;        // The last step before a checkpoint that succeeded.
  bool struck = false;

 private:
  void tell_of_hashes();
  void tell_of_engines();
  void tell_of_forests();
  void cut_in();
  void record();
  void acknowledge();
  void write(const Operation& operation);
  void write_forest(const ForestOperation& operation);
  void transfer();
  void checkpoint();
  std::unique_ptr<Load> stage(const LoadTarget& target, std::string_view value);
  void commit(std::unique_ptr<Load> load);

  const Durability durability_;
  const std::string bulk_;
  const Story story_;
  Database* database_ = nullptr;
  Fence fence_;
};

}  // namespace roost::storage
