#pragma once

// The only way from storage to a disk, so that tests can fail any call and cut the power.
// An error is kDiskFull or kDiskFailure, and names the file.

#include <cstdint>
#include <filesystem>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "storage/error.h"

namespace roost::storage {

// A whole file in memory, to be read. It outlives its File and holds no descriptor. Thread-safe.
class Mapping {
 public:
  virtual ~Mapping() = default;

  // Later writes to the file may or may not show here.
  virtual std::string_view bytes() const = 0;
  // Whether a read has met a page that was cut off or unreadable. All bytes are zeros from then on.
  virtual bool is_broken() const = 0;
};

// An open file. It stays readable after it is removed. Thread-safe.
class File {
 public:
  virtual ~File() = default;

  virtual const std::string& path() const = 0;
  virtual Result<std::uint64_t> size() = 0;
  // Returns how much it read, which is less than was asked only at the end of the file.
  virtual Result<std::size_t> read(std::uint64_t offset, std::span<char> buffer) = 0;
  virtual Status write(std::uint64_t offset, std::string_view bytes) = 0;
  // Claims disk for a range past what is written. It reads as zeros.
  virtual Status allocate(std::uint64_t offset, std::uint64_t bytes) = 0;
  virtual Status truncate(std::uint64_t size) = 0;
  // Makes its bytes and its size survive a power cut. Its name needs Folder::sync().
  virtual Status sync() = 0;
  virtual Result<std::unique_ptr<Mapping>> map() = 0;
};

using FileHandle = std::shared_ptr<File>;

enum class Access { kRead, kWrite, kCreate };

// One directory. Thread-safe.
class Folder {
 public:
  virtual ~Folder() = default;

  virtual const std::string& path() const = 0;
  virtual Result<std::vector<std::string>> list() = 0;
  // kCreate empties a file that exists.
  virtual Result<FileHandle> open(const std::string& name, Access access) = 0;
  virtual Status rename(const std::string& name, const std::string& new_name) = 0;
  virtual Status remove(const std::string& name) = 0;
  // Makes all creations, renames and removals so far survive a power cut.
  virtual Status sync() = 0;

  // Keeps other processes out until this is destroyed. With kRead it changes nothing, and lets
  // other readers in.
  virtual Status lock(Access access) = 0;
  // Durably keeps these files in a subdirectory as well. They must not be written again.
  virtual Status preserve(std::span<const std::string> names, const std::string& subdirectory) = 0;
};

// The file that Folder::lock() may create.
inline constexpr std::string_view kLockName = "lock";

// kCreate makes the directory if it is missing, for its owner alone.
Result<std::shared_ptr<Folder>> open_folder(const std::filesystem::path& path, Access access);
Result<FileHandle> open_to_read(const std::filesystem::path& path);
// An empty file without a name, in $TMPDIR or else /var/tmp. Its sync() does nothing.
Result<FileHandle> open_temporary();

}  // namespace roost::storage
