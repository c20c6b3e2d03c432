#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <optional>
#include <utility>

#include "storage/log/file_system.h"
#include "storage/log/posix_mapping.h"

namespace roost::storage {
namespace {

namespace fs = std::filesystem;

Error failure(std::string_view verb, const fs::path& path, int code = errno) {
  const bool is_full = code == ENOSPC || code == EDQUOT || code == EFBIG;
  return {
      is_full ? Reason::kDiskFull : Reason::kDiskFailure,
      fmt::format("cannot {} {}: {}", verb, path.string(), std::generic_category().message(code))};
}

// Takes what a system call returned.
Status check(int result, std::string_view verb, const fs::path& path) {
  return result == 0 ? Status() : failure(verb, path);
}

class Descriptor {
 public:
  static Result<Descriptor> open(const fs::path& path, int flags) {
    const int number = ::open(path.c_str(), flags | O_CLOEXEC, 0600);
    if (number < 0) return failure("open", path);
    return Descriptor(number);
  }
  // Fills in the XXXXXX with which `pattern` ends.
  static Result<Descriptor> create_unique(std::string& pattern) {
    const int number = mkostemp(pattern.data(), O_CLOEXEC);
    if (number < 0) return failure("create a file in", fs::path(pattern).parent_path());
    return Descriptor(number);
  }
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  ~Descriptor() {
    if (number_ >= 0) close(number_);
  }

  int number() const { return number_; }

 private:
  explicit Descriptor(int number) : number_(number) {}
  int number_;
};

Status sync_path(const fs::path& path) {
  const Result<Descriptor> descriptor = Descriptor::open(path, O_RDONLY);
  ROOST_TRY(descriptor);
  return check(fsync(descriptor->number()), "sync", path);
}

// Each new directory is made durable in its parent.
Status make_directories(const fs::path& path) {
  if (access(path.c_str(), F_OK) == 0 || path == path.parent_path()) return {};
  ROOST_TRY(make_directories(path.parent_path()));
  if (mkdir(path.c_str(), 0700) != 0 && errno != EEXIST) return failure("create", path);
  return sync_path(path.parent_path());
}

class PosixFile : public File {
 public:
  PosixFile(std::string path, Descriptor descriptor)
      : path_(std::move(path)), descriptor_(std::move(descriptor)) {}

  static Result<FileHandle> open(const fs::path& path, int flags) {
    Result<Descriptor> descriptor = Descriptor::open(path, flags);
    ROOST_TRY(descriptor);
    return FileHandle(std::make_shared<PosixFile>(path, std::move(*descriptor)));
  }

  const std::string& path() const override { return path_; }

  Result<std::uint64_t> size() override {
    struct stat status{};
    ROOST_TRY(check(fstat(descriptor_.number(), &status), "measure", path_));
    return static_cast<std::uint64_t>(status.st_size);
  }

  Result<std::size_t> read(std::uint64_t offset, std::span<char> buffer) override {
    std::size_t done = 0;
    while (done < buffer.size()) {
      const ssize_t got = pread(descriptor_.number(), &buffer[done], buffer.size() - done,
                                static_cast<off_t>(offset + done));
      if (got == 0) break;
      if (got < 0 && errno != EINTR) return failure("read", path_);
      if (got > 0) done += static_cast<std::size_t>(got);
    }
    return done;
  }

  Status write(std::uint64_t offset, std::string_view bytes) override {
    for (std::size_t done = 0; done < bytes.size();) {
      const ssize_t put = pwrite(descriptor_.number(), &bytes[done], bytes.size() - done,
                                 static_cast<off_t>(offset + done));
      if (put < 0 && errno != EINTR) return failure("write", path_);
      if (put > 0) done += static_cast<std::size_t>(put);
    }
    return {};
  }

  Status allocate(std::uint64_t offset, std::uint64_t bytes) override {
    int code = EINTR;
    while (code == EINTR) {
      code = posix_fallocate(descriptor_.number(), static_cast<off_t>(offset),
                             static_cast<off_t>(bytes));
    }
    return code == 0 ? Status() : failure("extend", path_, code);
  }

  Status truncate(std::uint64_t size) override {
    return check(ftruncate(descriptor_.number(), static_cast<off_t>(size)), "truncate", path_);
  }

  Status sync() override {
    Status synced = check(fdatasync(descriptor_.number()), "sync", path_);
    // Pages that failed to reach the disk stay cached as if they had. A restart must not see them.
    if (!synced.ok()) posix_fadvise(descriptor_.number(), 0, 0, POSIX_FADV_DONTNEED);
    return synced;
  }

  Result<std::unique_ptr<Mapping>> map() override {
    const Result<std::uint64_t> bytes = size();
    ROOST_TRY(bytes);
    std::unique_ptr<Mapping> mapping = map_descriptor(descriptor_.number(), *bytes);
    if (!mapping) return failure("map", path_);
    return mapping;
  }

 private:
  std::string path_;
  Descriptor descriptor_;
};

// Nothing of it is left after a power cut, synced or not.
class TemporaryFile final : public PosixFile {
 public:
  using PosixFile::PosixFile;

  Status sync() override { return {}; }
};

class PosixFolder final : public Folder {
 public:
  explicit PosixFolder(std::string path) : path_(std::move(path)) {}

  const std::string& path() const override { return path_; }

  Result<std::vector<std::string>> list() override {
    std::vector<std::string> names;
    std::error_code error;
    for (fs::directory_iterator at(path_, error), end; !error && at != end; at.increment(error)) {
      names.push_back(at->path().filename());
    }
    if (error) return failure("list", path_, error.value());
    return names;
  }

  Result<FileHandle> open(const std::string& name, Access access) override {
    const int creation = access == Access::kCreate ? O_CREAT | O_TRUNC : 0;
    return PosixFile::open(inside(name), access == Access::kRead ? O_RDONLY : O_RDWR | creation);
  }

  Status rename(const std::string& name, const std::string& new_name) override {
    const fs::path from = inside(name);
    const fs::path to = inside(new_name);
    return check(::rename(from.c_str(), to.c_str()), "rename", from);
  }

  Status remove(const std::string& name) override {
    const fs::path path = inside(name);
    return check(unlink(path.c_str()), "remove", path);
  }

  Status sync() override { return sync_path(path_); }

  // The kernel drops such a lock when its process dies, and can say which process holds it.
  Status lock(Access access) override {
    const fs::path path = inside(kLockName);
    const bool shared = access == Access::kRead;
    if (shared && ::access(path.c_str(), F_OK) != 0) return {};
    Result<Descriptor> descriptor = Descriptor::open(path, shared ? O_RDONLY : O_RDWR | O_CREAT);
    ROOST_TRY(descriptor);
    struct flock whole{};
    whole.l_type = shared ? F_RDLCK : F_WRLCK;
    if (fcntl(descriptor->number(), F_SETLK, &whole) == 0) {
      lock_.emplace(std::move(*descriptor));
      return {};
    }
    if (errno != EAGAIN && errno != EACCES) return failure("lock", path);
    fcntl(descriptor->number(), F_GETLK, &whole);
    const std::string holder =
        whole.l_pid > 0 ? fmt::format("process {}", whole.l_pid) : "a process in another container";
    return Error{
        Reason::kDiskFailure,
        fmt::format("{} is in use by {}: stop that, or choose another --data-dir", path_, holder)};
  }

  Status preserve(std::span<const std::string> names, const std::string& subdirectory) override {
    const fs::path shelter = inside(subdirectory);
    ROOST_TRY(make_directories(shelter));
    for (const std::string& name : names) {
      std::error_code error;
      if (fs::equivalent(inside(name), shelter / name, error)) continue;
      fs::create_hard_link(inside(name), shelter / name, error);
      if (error) fs::copy_file(inside(name), shelter / name, error);
      if (error) return failure("copy", inside(name), error.value());
      ROOST_TRY(sync_path(shelter / name));
    }
    return sync_path(shelter);
  }

 private:
  fs::path inside(std::string_view name) const { return fs::path(path_) / name; }

  std::string path_;
  std::optional<Descriptor> lock_;
};

}  // namespace

Result<std::shared_ptr<Folder>> open_folder(const fs::path& path, Access access) {
  std::error_code error;
  fs::path full = fs::weakly_canonical(fs::absolute(path, error), error);
  if (error || full.empty()) return failure("open", path, error ? error.value() : ENOENT);
  if (!full.has_filename()) full = full.parent_path();
  if (access == Access::kCreate) ROOST_TRY(make_directories(full));
  ROOST_TRY(Descriptor::open(full, O_RDONLY | O_DIRECTORY));
  return std::shared_ptr<Folder>(std::make_shared<PosixFolder>(full));
}

Result<FileHandle> open_to_read(const fs::path& path) { return PosixFile::open(path, O_RDONLY); }

Result<FileHandle> open_temporary() {
  const char* const chosen = secure_getenv("TMPDIR");
  // /tmp is often held in memory, which a snapshot may be too large for.
  std::string path =
      fs::path(chosen != nullptr && *chosen != 0 ? chosen : "/var/tmp") / "roost-XXXXXX";
  Result<Descriptor> descriptor = Descriptor::create_unique(path);
  if (!descriptor.ok()) {
    return Error{
        descriptor.error().reason,
        descriptor.error().message + ". Set TMPDIR to a directory that the server can use"};
  }
  ROOST_TRY(check(unlink(path.c_str()), "remove", path));
  return FileHandle(std::make_shared<TemporaryFile>(path, std::move(*descriptor)));
}

}  // namespace roost::storage
