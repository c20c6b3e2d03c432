#include "server/data.h"

#include <spdlog/spdlog.h>

#include <cstdlib>
#include <stdexcept>

#include "storage/durability/offline.h"

namespace roost::server {
namespace {

using storage::Access;

constexpr std::string_view kAdviceOnDamage =
    ". Nothing was changed. Restore a backup with --restore, or salvage the rest with --repair";

void require(const auto& outcome, std::string_view advice_on_damage = {}) {
  if (outcome.ok()) return;
  std::string message = outcome.error().message;
  if (outcome.error().reason == storage::Reason::kDamagedFile) message += advice_on_damage;
  throw std::runtime_error(message);
}

storage::Observer log_observer() {
  return {.inform = [](const std::string& message) { spdlog::info("{}", message); },
          .warn = [](const std::string& message) { spdlog::warn("{}", message); },
          .fail =
              [](const storage::Error& error) {
                // Memory now holds changes that the disk may not, so no reply can be trusted.
                spdlog::critical("{}. Stopping, since the log can no longer be trusted",
                                 error.message);
                std::_Exit(1);
              }};
}

std::shared_ptr<storage::Folder> open_folder(const Options& options, Access access) {
  const auto folder = storage::open_folder(options.data_dir, access);
  require(folder);
  return *folder;
}

}  // namespace

std::unique_ptr<storage::Database> open_database(const Options& options) {
  storage::Settings settings = options.storage;
  settings.observer = log_observer();
  if (options.durability == storage::Durability::kNone) {
    spdlog::warn(
        "durability is none: the data is lost when the server stops, and {} is neither read nor "
        "written",
        options.data_dir);
    return std::make_unique<storage::Database>(settings);
  }
  auto database =
      storage::Database::open(settings, open_folder(options, Access::kCreate), options.durability);
  require(database, kAdviceOnDamage);
  if (const storage::Memory& memory = (*database)->memory(); memory.used() > memory.limit()) {
    spdlog::warn("the data takes {} bytes, more than --max-memory: writes that grow are refused",
                 memory.used());
  }
  return std::move(*database);
}

void run_offline_task(const Options& options) {
  const storage::Observer observer = log_observer();
  if (options.task == Options::Task::kCheck) {
    require(storage::check_directory(*open_folder(options, Access::kRead), observer),
            kAdviceOnDamage);
  } else if (options.task == Options::Task::kRepair) {
    require(storage::repair_directory(*open_folder(options, Access::kWrite), observer));
  } else {
    const auto backup = storage::open_to_read(options.backup_file);
    require(backup);
    require(storage::restore_directory(*open_folder(options, Access::kCreate), *backup, observer),
            ". Nothing was restored");
  }
}

}  // namespace roost::server
