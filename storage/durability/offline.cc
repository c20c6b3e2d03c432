#include "storage/durability/offline.h"

#include <fmt/format.h>

#include <tuple>

#include "storage/durability/checkpoint.h"
#include "storage/durability/replay.h"
#include "storage/engines.h"
#include "storage/perfect/rollback.h"

namespace roost::storage {
namespace {

// A data set in memory, with no server around it.
struct Workbench {
  Workbench(Folder& folder, const Observer& observer)
      : shelf(std::shared_ptr<Folder>(std::shared_ptr<Folder>(), &folder), observer) {}

  // Replays a history, and reads all of its snapshots' files.
  Result<Replayed> load(History& history, const Observer& observer, const DamagePolicy& policy,
                        PieceReceiver* files = nullptr) {
    ROOST_TRY(replay(history, catalog, observer, files));
    NullLog log;
    Fence fence;
    ROOST_TRY(forget_damaged_versions(catalog, {log, memory, kDawn, fence}, policy));
    return take_stock(catalog);
  }

  Memory memory;
  Shelf shelf;
  Catalog catalog{memory, engine_maker(memory, shelf, system_random)};
};

Result<Inventory> claim_data(Folder& folder, Access access) {
  Result<Inventory> inventory = claim(folder, access);
  if (!inventory.ok() || !inventory->is_empty()) return inventory;
  return Error{Reason::kDiskFailure, folder.path() + " holds no Roost data: check --data-dir"};
}

// Writes the catalog as a new epoch, which takes effect with the last rename.
Status rewrite(Folder& folder, Catalog& catalog, const History& history, std::uint64_t generation) {
  const Lineage lineage{history.lineage().data_set, history.lineage().epoch + 1};
  const Catalog::Capture capture = catalog.capture_to_walk();
  Result<Draft> draft = Draft::begin(folder, checkpoint_name(generation));
  ROOST_TRY(draft);
  ImageWriter image(lineage, generation, history.log().last(), capture.last_id);
  ROOST_TRY(write_dictionaries(catalog, capture, image, *draft, {}));
  image.finish(history.log().last());
  ROOST_TRY(draft->append(image.take_bytes()));

  const Result<LogFile> log = LogFile::create(folder, lineage, generation);
  const Result<FileHandle> published = log.ok() ? draft->publish() : log.error();
  if (published.ok()) return remove_obsolete_files(folder);
  // Leave the directory as it was, so that the command can be run again.
  std::ignore = folder.remove(checkpoint_name(generation));
  std::ignore = folder.remove(log_name(generation));
  return published.error();
}

Status restore_into(Folder& folder, FileHandle backup, const Observer& observer) {
  Result<History> history = History::of_backup(std::move(backup));
  ROOST_TRY(history);
  const DamagePolicy left_out = [&](const Error& damage) {
    observer.warn("the backup lacks a file that was damaged already: " + damage.message);
    return Status();
  };
  Workbench bench(folder, observer);
  PieceReceiver files(bench.shelf);
  const auto found = bench.load(*history, observer, left_out, &files);
  ROOST_TRY(found);
  // Generation 1 would mean that the log alone is the whole history.
  ROOST_TRY(rewrite(folder, bench.catalog, *history, /*generation=*/2));
  observer.inform(fmt::format("restored {} into {}", describe(*found), folder.path()));
  return {};
}

}  // namespace

Status check_directory(Folder& folder, const Observer& observer) {
  const Result<Inventory> inventory = claim_data(folder, Access::kRead);
  ROOST_TRY(inventory);
  Result<History> history = History::of_directory(folder, *inventory, Access::kRead, refuse_damage);
  ROOST_TRY(history);
  Workbench bench(folder, observer);
  const auto found = bench.load(*history, observer, refuse_damage);
  ROOST_TRY(found);
  ROOST_TRY(report_tail(*history, observer));
  observer.inform(fmt::format("{} is sound: it holds {}", folder.path(), describe(*found)));
  return {};
}

Status repair_directory(Folder& folder, const Observer& observer) {
  const Result<Inventory> inventory = claim_data(folder, Access::kWrite);
  ROOST_TRY(inventory);
  const DamagePolicy salvage = [&](const Error& damage) {
    observer.warn("lost: " + damage.message);
    return Status();
  };
  Result<History> history = History::of_directory(folder, *inventory, Access::kRead, salvage);
  ROOST_TRY(history);
  Workbench bench(folder, observer);
  const auto found =
      bench.load(*history, observer, [&](const Error& damage) { return history->report(damage); });
  ROOST_TRY(found);
  if (!history->is_damaged()) {
    observer.inform(folder.path() + " is not damaged, so nothing was changed");
    return {};
  }
  ROOST_TRY(report_tail(*history, observer));

  std::vector<std::string> originals = inventory->obsolete;
  if (inventory->checkpoint != 0) originals.push_back(checkpoint_name(inventory->checkpoint));
  for (const std::uint64_t log : inventory->logs) originals.push_back(log_name(log));
  for (const FileId id : inventory->snapshots) originals.push_back(snapshot_name(id));
  const std::uint64_t generation =
      1 + (inventory->logs.empty() ? inventory->checkpoint : inventory->logs.back());
  ROOST_TRY(folder.preserve(originals, shelter_name(generation)));
  ROOST_TRY(rewrite(folder, bench.catalog, *history, generation));
  observer.inform(
      fmt::format("salvaged {}. Keys and elements that the lost records touched may be missing, "
                  "stale or back from "
                  "deletion. The original files are in {}/{}",
                  describe(*found), folder.path(), shelter_name(generation)));
  return {};
}

Status restore_directory(Folder& folder, FileHandle backup, const Observer& observer) {
  const Result<Inventory> inventory = claim(folder, Access::kWrite);
  ROOST_TRY(inventory);
  if (!inventory->is_empty()) {
    return Error{Reason::kDiskFailure,
                 folder.path() +
                     " is not empty, and a restore overwrites nothing: choose another --data-dir"};
  }
  Status restored = restore_into(folder, std::move(backup), observer);
  if (restored.ok()) return restored;
  // Leave the directory empty, so that the command can be run again.
  if (const Result<Inventory> left = Inventory::of(folder); left.ok() && left->checkpoint == 0) {
    for (const FileId id : left->snapshots) std::ignore = folder.remove(snapshot_name(id));
  }
  return restored;
}

}  // namespace roost::storage
