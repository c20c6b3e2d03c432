#pragma once

#include <optional>
#include <vector>

#include "storage/log/image.h"
#include "storage/log/layout.h"
#include "storage/log/log_reader.h"

namespace roost::storage {

// Reads all that a data directory or a backup holds: the effects that build its state, in order.
// It opens every file at the start, so it is not disturbed if they are removed.
class History {
 public:
  static Result<History> of_directory(Folder& folder, const Inventory& inventory, Access access,
                                      const DamagePolicy& policy);
  static Result<History> of_backup(FileHandle file);

  const Lineage& lineage() const { return lineage_; }
  DictionaryId last_id() const { return image_ ? image_->header().last_id : DictionaryId{}; }
  std::uint64_t image_bytes() const { return image_bytes_; }
  std::uint64_t total_bytes() const { return image_bytes_ + log_bytes_; }

  // Gives some effects, valid until the next call. False at the end.
  Result<bool> next(std::vector<Effect>& effects);

  // The log of a live directory goes on. This makes it end after a committed change.
  void stop_after(Sequence sequence) { stop_after_ = sequence; }

  // Passes damage that only the reader can see to the policy.
  Status report(const Error& damage) const { return policy_(damage); }
  bool is_damaged() const { return *damaged_; }

  // How far it has got.
  const LogReader& log() const { return *log_; }
  std::uint64_t bytes_read() const;

 private:
  explicit History(const DamagePolicy& policy);

  Status open_image(FileHandle file);
  Status open_logs(Folder& folder, const Inventory& inventory, Access access);
  Status check_belongs(const FrameReader& log, std::uint64_t generation);

  std::shared_ptr<bool> damaged_ = std::make_shared<bool>();  // Set by each copy of the policy.
  DamagePolicy policy_;
  std::string path_;
  Lineage lineage_;
  std::optional<ImageReader> image_;
  bool in_image_ = false;
  std::optional<LogReader> log_;
  std::optional<Sequence> stop_after_;
  std::uint64_t image_bytes_ = 0;
  std::uint64_t log_bytes_ = 0;
  std::vector<std::uint64_t> log_starts_;  // Of each file, within log_bytes_.
};

}  // namespace roost::storage
