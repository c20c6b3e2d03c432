#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "client/files/byte_source.h"

namespace roost::files {

// Lets a reader look at the bytes of a source before it takes them. It holds as many as it is asked
// for and at most one read more, so its callers set the limits.
class Lookahead {
 public:
  // `source` must outlive this.
  explicit Lookahead(ByteSource& source) : source_(source) {}

  // All unread bytes that are at hand: at least `size`, unless the source ends first. They stay
  // valid until the next peek.
  std::string_view peek(std::size_t size) {
    if (end_ - start_ < size) fill(size);
    return {buffer_.data() + start_, end_ - start_};
  }

  // Exactly `size` of them, or all that are left, however the source delivers them.
  std::string_view first(std::size_t size) { return peek(size).substr(0, size); }

  // Passes bytes that have been peeked at.
  void skip(std::size_t size) { start_ += size; }

 private:
  void fill(std::size_t size);

  ByteSource& source_;
  std::string buffer_;
  std::size_t start_ = 0;
  std::size_t end_ = 0;
  bool exhausted_ = false;
};

}  // namespace roost::files
