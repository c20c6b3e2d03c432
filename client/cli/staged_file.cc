#include "client/cli/staged_file.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <system_error>
#include <utility>

#include "client/cli/failure.h"

namespace roost::cli {
namespace {

constexpr std::array kEndingSignals = {SIGHUP, SIGINT, SIGQUIT, SIGTERM};

std::atomic<const char*> unfinished_file = nullptr;

void remove_and_end(int signal) {
  // On one of gRPC's threads, this would race with the making of the file.
  if (::gettid() != ::getpid()) {
    ::tgkill(::getpid(), ::getpid(), signal);
    return;
  }
  if (const char* const path = unfinished_file) ::unlink(path);
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

// Holds the ending signals back while it lives. Afterwards they remove `unfinished_file`.
class SignalPause {
 public:
  SignalPause() {
    sigset_t ending;
    sigemptyset(&ending);
    for (const int signal : kEndingSignals) sigaddset(&ending, signal);
    pthread_sigmask(SIG_BLOCK, &ending, &before_);
    for (const int signal : kEndingSignals) {
      // One that was ignored, as under nohup, stays so.
      if (std::signal(signal, remove_and_end) == SIG_IGN) std::signal(signal, SIG_IGN);
    }
  }
  SignalPause(const SignalPause&) = delete;
  SignalPause& operator=(const SignalPause&) = delete;
  ~SignalPause() { pthread_sigmask(SIG_SETMASK, &before_, nullptr); }

 private:
  sigset_t before_{};
};

// Returns 0 or an errno.
int sync_directory(const std::filesystem::path& path) {
  const int directory = ::open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (directory < 0) return errno;
  // EINVAL is from a file system that has no such operation.
  const int error = ::fsync(directory) == 0 || errno == EINVAL ? 0 : errno;
  ::close(directory);
  return error;
}

mode_t ordinary_mode(const std::filesystem::path& target) {
  struct stat existing{};
  if (::stat(target.c_str(), &existing) == 0) return existing.st_mode & ACCESSPERMS;
  const mode_t mask = ::umask(0);  // It can be read only by setting it.
  ::umask(mask);
  return DEFFILEMODE & ~mask;
}

}  // namespace

StagedFile::StagedFile(std::string name, Access access) : name_(std::move(name)) {
  namespace fs = std::filesystem;
  std::error_code error;
  // Renaming would put a file in the place of a device such as /dev/null.
  if (const auto status = fs::status(name_, error); exists(status) && !is_regular_file(status)) {
    fail(is_directory(status) ? "it is a directory" : "it is not a regular file");
  }
  target_ = fs::absolute(name_, error);
  if (!error) target_ = fs::weakly_canonical(target_, error);
  if (error) fail(error.value());
  hidden_ = target_.parent_path() / ".roost-partial-XXXXXX";

  std::signal(SIGXFSZ, SIG_IGN);  // Passing `ulimit -f` is then an error like any other.
  const SignalPause pause;
  descriptor_ = ::mkostemp(hidden_.data(), O_CLOEXEC);
  if (descriptor_ < 0) fail(errno);
  unfinished_file = hidden_.c_str();
  // This fails on file systems without permissions, and then the file is good as it is.
  if (access == Access::kOrdinary) ::fchmod(descriptor_, ordinary_mode(target_));
}

StagedFile::~StagedFile() {
  ::close(descriptor_);
  if (unfinished_file != nullptr) ::unlink(hidden_.c_str());
  unfinished_file = nullptr;
}

void StagedFile::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = ::write(descriptor_, bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) fail(errno);
    if (count > 0) bytes.remove_prefix(static_cast<std::size_t>(count));
  }
}

void StagedFile::publish() {
  if (::fsync(descriptor_) != 0 || ::rename(hidden_.c_str(), target_.c_str()) != 0) fail(errno);
  unfinished_file = nullptr;
  if (const int error = sync_directory(target_.parent_path()); error != 0) {
    throw Failure(ExitCode::kBadInput,
                  fmt::format("{} is complete, but its directory cannot be synced: {}.\nRun "
                              "`sync`, or a power cut could lose the file.",
                              name_, std::generic_category().message(error)));
  }
}

void StagedFile::fail(std::string_view cause) const {
  throw Failure(ExitCode::kBadInput,
                fmt::format("cannot write {}: {}. Nothing was saved.\nName a file in a directory "
                            "that you can write to, on a disk with room.",
                            name_, cause));
}

void StagedFile::fail(int error) const { fail(std::generic_category().message(error)); }

}  // namespace roost::cli
