#include "storage/log/history.h"

#include <fmt/format.h>

namespace roost::storage {
namespace {

Error missing(const Folder& folder, const std::string& name) {
  return {Reason::kDamagedFile, fmt::format("{}/{} is missing", folder.path(), name)};
}

}  // namespace

History::History(const DamagePolicy& policy)
    : policy_([policy, damaged = damaged_](const Error& damage) {
        *damaged = true;
        return policy(damage);
      }) {}

Result<History> History::of_directory(Folder& folder, const Inventory& inventory, Access access,
                                      const DamagePolicy& policy) {
  History history(policy);
  history.path_ = folder.path();
  if (inventory.checkpoint != 0) {
    const auto file = folder.open(checkpoint_name(inventory.checkpoint), Access::kRead);
    ROOST_TRY(file);
    ROOST_TRY(history.open_image(*file));
  }
  ROOST_TRY(history.open_logs(folder, inventory, access));
  return history;
}

Result<History> History::of_backup(FileHandle file) {
  Magic magic{};
  ROOST_TRY(file->read(0, magic));
  if (magic != kImageMagic) {
    return Error{
        Reason::kDiskFailure,
        file->path() + " is not a Roost backup. If it is compressed, unpack it into a file first"};
  }
  History history(refuse_damage);
  history.path_ = file->path();
  ROOST_TRY(history.open_image(std::move(file)));
  const FileHeader& header = history.image_->header();
  if (header.generation != 0) {
    return Error{Reason::kDiskFailure,
                 fmt::format("{} is a checkpoint, which is not whole without its log: make a "
                             "backup with `roost backup`",
                             history.path_)};
  }
  history.log_.emplace(std::vector<FrameReader>(), header.sequence, refuse_damage);
  return history;
}

Status History::open_image(FileHandle file) {
  const Result<std::uint64_t> size = file->size();
  ROOST_TRY(size);
  Result<ImageReader> image = ImageReader::open(std::move(file), policy_);
  ROOST_TRY(image);
  image_ = std::move(*image);
  in_image_ = true;
  image_bytes_ = *size;
  if (image_->header().is_intact()) lineage_ = image_->header().lineage;
  return {};
}

Status History::open_logs(Folder& folder, const Inventory& inventory, Access access) {
  std::uint64_t expected = inventory.first_generation();
  if (inventory.logs.empty()) ROOST_TRY(policy_(missing(folder, log_name(expected))));
  std::vector<FrameReader> files;
  for (const std::uint64_t generation : inventory.logs) {
    if (generation != expected) {
      const bool lacks_start = !image_ && files.empty();
      ROOST_TRY(
          policy_(missing(folder, lacks_start ? checkpoint_name(generation) : log_name(expected))));
    }
    expected = generation + 1;
    const Result<FileHandle> file = folder.open(log_name(generation), access);
    ROOST_TRY(file);
    const Result<std::uint64_t> size = (*file)->size();
    ROOST_TRY(size);
    const Result<FrameReader> log = FrameReader::open(*file, kLogMagic, policy_);
    ROOST_TRY(log);
    if (const Status belongs = check_belongs(*log, generation); !belongs.ok()) {
      ROOST_TRY(policy_(belongs.error()));
      continue;
    }
    files.push_back(*log);
    log_starts_.push_back(log_bytes_);
    log_bytes_ += *size;
  }
  std::optional<Sequence> after = image_ ? image_->header().sequence : Sequence{};
  // A header that cannot be trusted skips nothing, since that could lose any amount. Repeating a
  // store or an erase is harmless, but repeating an effect on a forest, a split or a join is not.
  if (image_ && !image_->header().is_intact()) {
    after.reset();
    ROOST_TRY(policy_({Reason::kDamagedFile,
                       "the checkpoint's place in the log, so changes made as it began may be "
                       "applied twice: check forests, and treaps that were split or joined then"}));
  }
  log_.emplace(std::move(files), after, policy_);
  return {};
}

Status History::check_belongs(const FrameReader& log, std::uint64_t generation) {
  const FileHeader& header = log.header();
  if (!header.is_intact()) return {};  // The policy has let that pass.
  if (lineage_ == Lineage{}) lineage_ = header.lineage;
  if (header.lineage == lineage_ && header.generation == generation) return {};
  return log.damage(0, "it belongs to another data set, or has been renamed");
}

Result<bool> History::next(std::vector<Effect>& effects) {
  if (in_image_) {
    Result<bool> more = image_->next(effects);
    if (!more.ok() || *more) return more;
    in_image_ = false;
  }
  if (stop_after_ && log_->last() >= *stop_after_) return false;
  Result<bool> more = log_->next(effects);
  if (!more.ok() || *more) return more;

  const Sequence needed = stop_after_.value_or(image_ ? image_->reach() : Sequence{});
  if (log_->last() >= needed) return false;
  const std::string loss = fmt::format("changes {} to {} were committed, and are unreadable",
                                       number(log_->last() + 1), number(needed));
  const auto [file, offset] = log_->end();
  ROOST_TRY(policy_(log_->files().empty() ? Error{Reason::kDamagedFile, path_ + ": " + loss}
                                          : log_->files()[file].damage(offset, loss)));
  return false;
}

std::uint64_t History::bytes_read() const {
  if (in_image_) return image_->bytes_read();
  const auto [file, offset] = log_->end();
  return image_bytes_ + (log_starts_.empty() ? 0 : log_starts_[file] + offset);
}

}  // namespace roost::storage
