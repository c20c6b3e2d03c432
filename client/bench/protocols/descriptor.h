#pragma once

#include <unistd.h>

#include <cerrno>
#include <system_error>
#include <utility>

namespace roost::bench {

// Owns a file descriptor.
class Descriptor {
 public:
  // Takes the result of the system call that makes one, and throws if that failed.
  explicit Descriptor(int number) : number_(number) {
    if (number >= 0) return;
    throw std::system_error(errno, std::generic_category(),
                            "cannot open a connection. Lower --connections, or raise `ulimit -n`");
  }
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  ~Descriptor() {
    if (number_ >= 0) close(number_);
  }

  int number() const { return number_; }

 private:
  int number_;
};

}  // namespace roost::bench
