#pragma once

// The files of a data directory, and how a new one gets there.
//
// checkpoint-G holds the data as of some change in or just before log-G. The state is the newest
// checkpoint, then log-G, log-G+1 and so on. Generation 1 starts from nothing and has no
// checkpoint. snapshot-ID holds one version of a snapshot, and counts only if that state names it.

#include <cstdint>
#include <string>
#include <vector>

#include "storage/log/file_system.h"
#include "storage/log/format.h"

namespace roost::storage {

std::string log_name(std::uint64_t generation);
std::string checkpoint_name(std::uint64_t generation);
std::string snapshot_name(FileId id);
// Where a repair that starts this generation keeps the files that it replaces.
std::string shelter_name(std::uint64_t generation);

struct Inventory {
  static Result<Inventory> of(Folder& folder);

  bool is_empty() const { return checkpoint == 0 && logs.empty() && snapshots.empty(); }
  std::uint64_t first_generation() const { return std::max<std::uint64_t>(checkpoint, 1); }

  std::uint64_t checkpoint = 0;     // The newest generation that has one, or 0.
  std::vector<std::uint64_t> logs;  // From that generation on, in order.
  std::vector<FileId> snapshots;
  std::vector<std::string> obsolete;  // Older generations, and drafts.
  std::vector<std::string> foreign;   // Whatever Roost did not put there.
};

// Refuses a directory with other people's files in it, locks it, and lists it.
Result<Inventory> claim(Folder& folder, Access access);

// A file under a temporary name. It gets its real one only when it is whole and on the disk, and
// is removed if it never does.
class Draft {
 public:
  static Result<Draft> begin(Folder& folder, std::string name);
  Draft(Draft&&) = default;
  ~Draft();

  std::uint64_t size() const { return size_; }

  Status append(std::string_view bytes);
  Result<FileHandle> publish();

 private:
  Draft(Folder& folder, std::string name, FileHandle file)
      : folder_(folder), name_(std::move(name)), file_(std::move(file)) {}

  Folder& folder_;
  std::string name_;
  FileHandle file_;  // Null once published.
  std::uint64_t size_ = 0;
  std::uint64_t unsynced_ = 0;
};

// A log file that is open for appending.
struct LogFile {
  static Result<LogFile> create(Folder& folder, const Lineage& lineage, std::uint64_t generation);

  FileHandle file;
  std::uint64_t salt = 0;
  std::uint64_t size = 0;
};

}  // namespace roost::storage
