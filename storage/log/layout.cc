#include "storage/log/layout.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <optional>
#include <tuple>
#include <utility>

namespace roost::storage {
namespace {

constexpr std::string_view kDraftSuffix = ".draft";
constexpr std::size_t kDigits = 16;

// The number for which `name_of` gives this name.
std::optional<std::uint64_t> number_in(std::string_view name,
                                       std::string (*name_of)(std::uint64_t)) {
  if (name.size() < kDigits) return std::nullopt;
  std::uint64_t generation = 0;
  std::from_chars(name.end() - kDigits, name.end(), generation, 16);
  return generation > 0 && name == name_of(generation) ? std::optional(generation) : std::nullopt;
}

std::string numbered_snapshot(std::uint64_t id) { return fmt::format("snapshot-{:016x}", id); }

bool is_draft(std::string_view name) {
  if (!name.ends_with(kDraftSuffix)) return false;
  name.remove_suffix(kDraftSuffix.size());
  return number_in(name, log_name) || number_in(name, checkpoint_name);
}

std::string draft_name(const std::string& name) { return name + std::string(kDraftSuffix); }

}  // namespace

std::string log_name(std::uint64_t generation) { return fmt::format("log-{:016x}", generation); }

std::string checkpoint_name(std::uint64_t generation) {
  return fmt::format("checkpoint-{:016x}", generation);
}

std::string snapshot_name(FileId id) { return numbered_snapshot(static_cast<std::uint64_t>(id)); }

std::string shelter_name(std::uint64_t generation) {
  return fmt::format("before-repair-{:016x}", generation);
}

Result<Inventory> Inventory::of(Folder& folder) {
  Result<std::vector<std::string>> names = folder.list();
  ROOST_TRY(names);
  std::ranges::sort(*names);
  Inventory inventory;
  for (const std::string& name : *names) {
    inventory.checkpoint = number_in(name, checkpoint_name).value_or(inventory.checkpoint);
  }
  for (const std::string& name : *names) {
    const auto log = number_in(name, log_name);
    const auto checkpoint = number_in(name, checkpoint_name);
    if (const auto snapshot = number_in(name, numbered_snapshot)) {
      inventory.snapshots.push_back(FileId{*snapshot});
    } else if (log && *log >= inventory.checkpoint) {
      inventory.logs.push_back(*log);
    } else if (log || (checkpoint && *checkpoint < inventory.checkpoint) || is_draft(name)) {
      inventory.obsolete.push_back(name);
    } else if (!checkpoint && name != kLockName && name != "lost+found" &&
               !number_in(name, shelter_name)) {
      inventory.foreign.push_back(name);
    }
  }
  return inventory;
}

Result<Inventory> claim(Folder& folder, Access access) {
  const Result<Inventory> glance = Inventory::of(folder);
  ROOST_TRY(glance);
  if (!glance->foreign.empty()) {
    return Error{Reason::kDiskFailure,
                 fmt::format("{} holds {}, which is not one of Roost's files: move it away, or "
                             "choose another --data-dir",
                             folder.path(), quote(glance->foreign.front()))};
  }
  ROOST_TRY(folder.lock(access));
  return Inventory::of(folder);
}

Result<Draft> Draft::begin(Folder& folder, std::string name) {
  const Result<FileHandle> file = folder.open(draft_name(name), Access::kCreate);
  ROOST_TRY(file);
  return Draft(folder, std::move(name), *file);
}

Draft::~Draft() {
  // One that stays is removed with the other obsolete files.
  if (file_) std::ignore = folder_.remove(draft_name(name_));
}

Status Draft::append(std::string_view bytes) {
  ROOST_TRY(file_->write(size_, bytes));
  size_ += bytes.size();
  unsynced_ += bytes.size();
  // One huge sync at the end would keep the log's syncs waiting behind it.
  if (unsynced_ < 16 * kMiB) return {};
  unsynced_ = 0;
  return file_->sync();
}

Result<FileHandle> Draft::publish() {
  ROOST_TRY(file_->sync());
  ROOST_TRY(folder_.rename(draft_name(name_), name_));
  file_.reset();
  ROOST_TRY(folder_.sync());
  return folder_.open(name_, Access::kWrite);
}

Result<LogFile> LogFile::create(Folder& folder, const Lineage& lineage, std::uint64_t generation) {
  Result<Draft> draft = Draft::begin(folder, log_name(generation));
  ROOST_TRY(draft);
  FileHeader header{.magic = kLogMagic, .lineage = lineage, .generation = generation};
  ROOST_TRY(draft->append(header.seal()));
  const Result<FileHandle> file = draft->publish();
  ROOST_TRY(file);
  return LogFile{*file, header.salt, sizeof header};
}

}  // namespace roost::storage
