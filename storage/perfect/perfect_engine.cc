#include "storage/perfect/perfect_engine.h"

#include <array>

#include "storage/batch.h"

namespace roost::storage {
namespace {

Options options_of(const Versions& versions) {
  const Version* const serving = versions.find(versions.serving);
  return {.engine = EngineKind::kPerfect,
          .index = serving != nullptr ? serving->index : IndexKind::kCompact};
}

std::vector<VolumeHandle> volumes_of(const Versions& versions, Shelf& shelf) {
  std::vector<VolumeHandle> volumes;
  volumes.reserve(versions.kept.size());
  for (const Version& version : versions.kept) volumes.push_back(shelf.get(version.file));
  return volumes;
}

// The mappings are the kernel's to fill and to empty, so they do not count.
std::size_t memory_beside_mappings(const std::vector<VolumeHandle>& volumes) {
  std::size_t bytes = sizeof(PerfectEngine);
  for (const VolumeHandle& volume : volumes) {
    if (const auto file = volume->file(); file.ok()) bytes += (*file)->memory_bytes();
  }
  return bytes;
}

Error report(const Volume& serving, const Error& failure) {
  Error advised = advise_on_serving(failure);
  serving.complain(advised);
  return advised;
}

}  // namespace

Error advise_on_serving(Error failure) {
  if (failure.reason == Reason::kDamagedFile) {
    failure.message += ": roll back, publish a new version, or restore a backup";
  }
  return failure;
}

PerfectEngine::PerfectEngine(Memory& memory, Shelf& shelf, Versions versions)
    : Engine(options_of(versions)),
      versions_(std::move(versions)),
      volumes_(volumes_of(versions_, shelf)),
      account_(memory, memory_beside_mappings(volumes_)) {
  for (std::size_t i = 0; i < volumes_.size(); ++i) {
    if (versions_.kept[i].number == versions_.serving) serving_ = volumes_[i].get();
  }
}

std::size_t PerfectEngine::execute(std::span<const Operation> operations, Batch& batch) {
  constexpr std::size_t kWindow = SnapshotFile::kWindow;
  std::array<std::string_view, kWindow> keys;
  std::array<std::optional<Entry>, kWindow> found;
  std::string copy;
  const Result<const SnapshotFile*> opened = file();
  for (std::size_t done = 0; done < operations.size();) {
    const std::size_t size = std::min(kWindow, operations.size() - done);
    for (std::size_t i = 0; i < size; ++i) keys[i] = operations[done + i].key;
    const bool is_sound =
        opened.ok() && (*opened)->find_window({keys.data(), size}, {found.data(), size}).ok();
    for (std::size_t i = 0; i < size; ++i, ++done) {
      const Operation& operation = operations[done];
      if (!(is_sound ? answer(operation, found[i], copy, batch)
                     : execute_alone(operation, copy, batch))) {
        return done;
      }
    }
  }
  return operations.size();
}

// A reply cannot be taken back, and the file may fail while a value is read. So that is copied
// first.
bool PerfectEngine::answer(const Operation& operation, std::optional<Entry> entry,
                           std::string& copy, Batch& batch) const {
  if (entry && operation.action == Action::kGet) {
    entry->value = copy.assign(entry->value);
    const Status whole = check_still_whole();
    if (!whole.ok()) return batch.refuse(operation, whole.error());
  }
  return batch.perform(operation, entry);
}

// So that damage fails only the reads that meet it.
bool PerfectEngine::execute_alone(const Operation& operation, std::string& copy,
                                  Batch& batch) const {
  if (operation.action != Action::kGet) return batch.perform(operation, std::nullopt);
  const Result<std::optional<Entry>> entry = look_up(operation.key);
  return entry.ok() ? answer(operation, *entry, copy, batch)
                    : batch.refuse(operation, entry.error());
}

Result<bool> PerfectEngine::scan(Cursor& cursor, Page& page) {
  constexpr std::size_t kEntriesPerStep = 4096;
  const Result<const SnapshotFile*> opened = file();
  ROOST_TRY(opened);
  bool more = true;
  for (std::size_t i = 0; more && i < kEntriesPerStep && !page.is_finished(); ++i) {
    std::uint64_t after = cursor.position;
    const Result<std::optional<Entry>> entry = (*opened)->next(after);
    if (!entry.ok()) return report(*serving_, entry.error());
    more = entry->has_value();
    if (more && !page.add(**entry)) break;
    cursor.position = after;
  }
  ROOST_TRY(check_still_whole());
  return more;
}

Cursor PerfectEngine::random_cursor(std::uint64_t draw) {
  const Result<const SnapshotFile*> opened = file();
  return {opened.ok() ? (*opened)->random_position(draw) : 0};
}

Status PerfectEngine::for_each(const EntryPredicate& visit) const {
  const Result<const SnapshotFile*> opened = file();
  ROOST_TRY(opened);
  for (std::uint64_t position = 0;;) {
    const Result<std::optional<Entry>> entry = (*opened)->next(position);
    if (!entry.ok()) return report(*serving_, entry.error());
    if (!*entry || !visit(**entry)) return check_still_whole();
  }
}

Status PerfectEngine::check_readable(std::string_view key) const {
  ROOST_TRY(look_up(key));
  return {};
}

Status PerfectEngine::check_still_whole() const {
  const Result<const SnapshotFile*> opened = file();
  ROOST_TRY(opened);
  Status whole = (*opened)->check_still_whole();
  if (!whole.ok()) return report(*serving_, whole.error());
  return whole;
}

std::optional<Entry> PerfectEngine::find(std::string_view key) const {
  const Result<std::optional<Entry>> entry = look_up(key);
  return entry.ok() ? *entry : std::nullopt;
}

Details PerfectEngine::details() {
  const Version* const version = versions_.find(versions_.serving);
  if (version == nullptr) return {};
  const Result<const SnapshotFile*> opened = file();
  return SnapshotStats{version->number, version->index,
                       opened.ok() ? (*opened)->index_bits_per_key() : 0, version->file_bytes};
}

std::uint64_t PerfectEngine::count(Time /*now*/) const {
  const Version* const version = versions_.find(versions_.serving);
  return version != nullptr ? version->count : 0;
}

std::unique_ptr<PreparedWrites> PerfectEngine::prepare(Change /*writes*/) {
  crash("a transaction refuses writes to a snapshot", std::source_location::current());
}

Result<const SnapshotFile*> PerfectEngine::file() const {
  if (serving_ == nullptr) {
    return Error{Reason::kDamagedFile, "the snapshot has lost its versions: publish a new one"};
  }
  Result<const SnapshotFile*> opened = serving_->file();
  if (!opened.ok()) return advise_on_serving(opened.error());
  return opened;
}

Result<std::optional<Entry>> PerfectEngine::look_up(std::string_view key) const {
  const Result<const SnapshotFile*> opened = file();
  ROOST_TRY(opened);
  Result<std::optional<Entry>> entry = (*opened)->find(key);
  if (!entry.ok()) return report(*serving_, entry.error());
  return entry;
}

}  // namespace roost::storage
