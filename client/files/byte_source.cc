#include "client/files/byte_source.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

#include "client/files/file_error.h"

namespace roost::files {
namespace {

FileError unreadable(int error) {
  return FileError(FileError::kWholeFile,
                   "it cannot be read: " + std::generic_category().message(error),
                   "Check the path and its permissions.");
}

}  // namespace

FileSource::FileSource(const std::string& path)
    : descriptor_(path == "-" ? ::dup(STDIN_FILENO) : ::open(path.c_str(), O_RDONLY | O_CLOEXEC)) {
  if (descriptor_ < 0) throw unreadable(errno);
}

FileSource::~FileSource() { ::close(descriptor_); }

std::size_t FileSource::read(std::span<char> buffer) {
  while (true) {
    const ssize_t count = ::read(descriptor_, buffer.data(), buffer.size());
    if (count >= 0) return static_cast<std::size_t>(count);
    if (errno == EAGAIN) {  // Some parents hand down a pipe that does not block.
      pollfd readable{.fd = descriptor_, .events = POLLIN};
      ::poll(&readable, 1, -1);
    } else if (errno != EINTR) {
      throw unreadable(errno);
    }
  }
}

std::optional<std::uint64_t> FileSource::percent_read() const {
  struct stat status{};
  const off_t position = ::lseek(descriptor_, 0, SEEK_CUR);
  if (position < 0 || ::fstat(descriptor_, &status) != 0 || status.st_size == 0) return {};
  return static_cast<std::uint64_t>(std::min(position, status.st_size) * 100 / status.st_size);
}

std::size_t MemorySource::read(std::span<char> buffer) {
  const std::size_t count = rest_.copy(buffer.data(), std::min(buffer.size(), step_));
  rest_.remove_prefix(count);
  return count;
}

}  // namespace roost::files
