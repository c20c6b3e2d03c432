#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <stop_token>
#include <string>
#include <string_view>
#include <vector>

#include "storage/catalog.h"
#include "storage/conversion.h"
#include "storage/dispatch.h"
#include "storage/durability/data_directory.h"
#include "storage/forest/forests.h"
#include "storage/load.h"
#include "storage/perfect/freeze.h"
#include "storage/perfect/open_scans.h"
#include "storage/perfect/rollback.h"
#include "storage/routine.h"
#include "storage/transaction.h"
#include "storage/treap/ordered.h"
#include "storage/watch.h"

namespace roost::storage {

struct Settings {
  std::size_t max_memory = Memory::kUnlimited;
  // A checkpoint starts when the files take this much more than twice the data's memory.
  std::uint64_t checkpoint_after = 64 * kMiB;
  Observer observer{};

  // The rest is for tests.
  std::shared_ptr<const Clock> clock = std::make_shared<Clock>();
  std::function<std::uint64_t()> draw_seed = system_random;
  bool background = true;  // If false, tidy() and checkpoint() run only when called.
};

// The one door to the data. Thread-safe.
//
// Each call raises a Fence, whatever its result. The caller shows nobody that result until
// is_committed() holds for the fence. A call that counts an ordered dictionary may return kNotYet.
class Database {
 public:
  // A database in memory alone.
  explicit Database(Settings settings = {}, std::unique_ptr<Log> log = std::make_unique<NullLog>());

  // A database that is kept in `folder`, with what that already holds. Not for Durability::kNone.
  static Result<std::unique_ptr<Database>> open(Settings settings, std::shared_ptr<Folder> folder,
                                                Durability durability);

  // False if the name was taken and `if_missing` allowed that.
  Result<bool> create(std::string_view name, const Choices& choices, bool if_missing, Fence& fence);
  Status drop(std::string_view name, Fence& fence);
  Status rename(std::string_view name, std::string_view new_name, Fence& fence);
  // Removes every key as one change. It then frees them, so it is not for a serving thread.
  Status clear(std::string_view name, Fence& fence);

  // Up to `limit` dictionaries whose names come after `after` and start with `prefix`, in order.
  Result<std::vector<Summary>> list(std::string_view after, std::size_t limit, Fence& fence,
                                    std::string_view prefix = {});
  Result<Stats> stats(std::string_view name, bool with_details, Fence& fence);
  std::size_t dictionary_count(Fence& fence) const { return catalog_.size(fence); }
  // How many names start with `prefix`, and the memory that they hold.
  std::pair<std::size_t, std::uint64_t> share_of(std::string_view prefix, Fence& fence) const;
  const Memory& memory() const { return memory_; }

  // Runs operations in order, each on its own, as dispatch() does.
  std::size_t execute(std::span<const Operation> operations, Reply& reply, Allowance allowance,
                      Fence& fence, SnapshotPins* pins = nullptr);

  // Applies all operations or none. Unless they were applied, whatever `reply` was given is void.
  Result<Verdict> transact(std::span<const Check> checks, std::span<const Operation> operations,
                           Reply& reply, Allowance allowance, Fence& fence);

  // For a caller that decides its writes as it reads. `fence` must outlive the result.
  Result<Transaction> begin(std::span<const Claim> claims, Fence& fence);
  // Lets a later transaction tell whether `key` has changed. The dictionary need not exist.
  Status watch(Watch& watch, std::string_view name, std::string_view key, Fence& fence) {
    return watches_->add(catalog_, context(fence), watch, name, key);
  }

  // Visits one page, and returns the token of the next, which is empty after the last.
  Result<std::string> scan(std::string_view name, std::string_view page_token,
                           const Selection& selection, const EntryVisitor& visit, Fence& fence);
  // None if there is no key. It may pass over many expired ones, so it is not for a serving thread.
  Result<std::optional<std::string>> random_key(std::string_view name, Fence& fence);

  // For one call that uses the order of a treap. `fence` must outlive the result.
  Ordered ordered(Fence& fence) { return {catalog_, context(fence)}; }
  // The same for one call on a forest. The calls above that read or write keys refuse a forest.
  Forests forests(Fence& fence) { return {catalog_, context(fence)}; }

  // These begin long work, which must end before the database does.
  Result<std::unique_ptr<Load>> load(LoadTarget target, Fence& fence) {
    return Load::begin(site(), std::move(target), fence);
  }
  Result<std::unique_ptr<Conversion>> convert(std::string_view name, const Choices& choices,
                                              Fence& fence) {
    return Conversion::begin(site(), name, choices, fence);
  }
  Result<std::unique_ptr<Freeze>> freeze(const FreezeOrder& order, Fence& fence) {
    return Freeze::begin(site(), order, fence);
  }

  Result<std::vector<VersionReport>> versions(std::string_view name, Fence& fence) const {
    return list_versions(catalog_, name, fence);
  }
  Result<Version> rollback(std::string_view name, std::optional<std::uint64_t> version,
                           Fence& fence) {
    return roll_back(catalog_, context(fence), name, version);
  }

  bool is_committed(const Fence& fence) const { return fence.sequence() <= log_->committed(); }
  // Calls `then` at once or on another thread. It must be quick.
  void when_committed(const Fence& fence, std::function<void()> then) {
    log_->when_committed(fence.sequence(), std::move(then));
  }
  // Blocks until then, or until the log has failed.
  Status await(const Fence& fence) { return log_->await(fence.sequence()); }

  Durability durability() const { return durability_; }
  DiskUse disk_use() const { return directory_ ? directory_->use() : DiskUse(); }
  ShelfUse shelf_use() const { return shelf_.use(); }
  CheckpointTally checkpoints() const {
    return directory_ ? directory_->checkpoints() : CheckpointTally();
  }
  // Blocks until a new checkpoint has replaced the older files, and returns its size.
  Result<std::uint64_t> checkpoint(const std::stop_token& stop = {});
  // Holds every change that is committed by now. It may block.
  Result<Backup> backup();

  // One round of the janitor's work: expired keys, garbage, dropped dictionaries and versions,
  // spare pages.
  void tidy(const std::stop_token& stop = {});

 private:
  Database(Settings settings, Durability durability, std::shared_ptr<Folder> folder);
  void start(Log& log);
  void checkpoint_if_due(const std::stop_token& stop);

  Site site() { return {catalog_, shelf_, *log_, memory_, *settings_.clock}; }
  Context context(Fence& fence) { return site().now(fence); }

  const Settings settings_;
  const Durability durability_;
  Memory memory_;
  Shelf shelf_;
  Catalog catalog_;
  OpenScans open_scans_;
  // The log belongs to one of these two.
  std::unique_ptr<DataDirectory> directory_;
  std::unique_ptr<Log> given_log_;
  Log* log_ = nullptr;
  std::optional<Watches> watches_;
  std::chrono::steady_clock::time_point next_checkpoint_try_;
  std::optional<Routine> janitor_;
  std::optional<Routine> checkpointer_;
};

}  // namespace roost::storage
