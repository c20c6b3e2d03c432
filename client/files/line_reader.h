#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "client/files/byte_source.h"

namespace roost::files {

struct Line {
  std::string_view text;
  std::string_view ending;  // LF, CRLF or CR. The last line may have none.
  std::uint64_t number = 0;
};

// Splits UTF-8 text into lines. Every format reads through it, so this is the one place that
// counts lines, checks the encoding and drops a byte-order mark. Throws FileError.
class LineReader {
 public:
  // `source` must outlive the reader.
  explicit LineReader(ByteSource& source);

  // The first few kilobytes, unchecked, to tell the format by. Valid until next() is called.
  std::string_view opening() const;

  // The line is valid until the next call.
  std::optional<Line> next();

 private:
  std::string_view unread() const {
    return std::string_view(buffer_).substr(start_, end_ - start_);
  }
  // Reads more, and moves what is unread. False at the end of the source.
  bool refill();
  void check(std::string_view text) const;

  ByteSource& source_;
  std::string buffer_;
  std::size_t start_ = 0;
  std::size_t end_ = 0;
  bool exhausted_ = false;
  std::uint64_t number_ = 0;
};

}  // namespace roost::files
