#include "client/files/byte_source.h"

#include <fcntl.h>
#include <unistd.h>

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
    if (errno != EINTR) throw unreadable(errno);
  }
}

}  // namespace roost::files
