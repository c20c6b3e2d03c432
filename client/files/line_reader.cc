#include "client/files/line_reader.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>

#include "client/files/escape.h"
#include "client/files/file_error.h"
#include "client/files/limits.h"
#include "client/files/text.h"

namespace roost::files {
namespace {

constexpr std::size_t kReadBytes = 64 * 1024;
constexpr std::size_t kOpeningBytes = 4096;
constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

// The position of the first CR or LF at or after `from`, or else the size.
std::size_t find_break(std::string_view bytes, std::size_t from) {
  while (from < bytes.size() && bytes[from] != '\n' && bytes[from] != '\r') ++from;
  return from;
}

}  // namespace

LineReader::LineReader(ByteSource& source) : source_(source) {
  while (end_ < kOpeningBytes && refill()) {
  }
  if (unread().starts_with(kByteOrderMark)) start_ = kByteOrderMark.size();
}

std::string_view LineReader::opening() const {
  return unread().substr(0, kOpeningBytes - kByteOrderMark.size());
}

std::optional<Line> LineReader::next() {
  // One byte past the break is needed as well, to tell CR from CRLF.
  std::size_t size = 0;
  do {
    size = find_break(unread(), size);
    if (size > kMaxRecordBytes) {
      throw FileError(number_ + 1, "the line is longer than 8 MiB",
                      "A key holds up to 64 KiB and a value up to 3 MiB. Shorten or split it.");
    }
  } while (size + 1 >= unread().size() && refill());
  if (unread().empty()) return std::nullopt;

  const std::string_view rest = unread().substr(size);
  const Line line{.text = unread().substr(0, size),
                  .ending = rest.substr(0, rest.starts_with("\r\n") ? 2 : 1),
                  .number = ++number_};
  check(line.text);
  start_ += size + line.ending.size();
  return line;
}

bool LineReader::refill() {
  if (exhausted_) return false;
  if (start_ > 0) {
    std::memmove(buffer_.data(), buffer_.data() + start_, end_ - start_);
    end_ -= start_;
    start_ = 0;
  }
  buffer_.resize(std::max(buffer_.size(), end_ + kReadBytes));
  const std::size_t count = source_.read(std::span(buffer_).subspan(end_));
  end_ += count;
  exhausted_ = count == 0;
  return !exhausted_;
}

void LineReader::check(std::string_view text) const {
  if (text.find('\0') != std::string_view::npos) {
    throw FileError(number_, "the line holds a NUL byte, as binary data and UTF-16 do",
                    "Save the file as UTF-8 text.");
  }
  if (const std::size_t valid = utf8_prefix_size(text); valid < text.size()) {
    throw FileError(number_,
                    fmt::format("the text is not valid UTF-8 at {}", in_quotes(text.substr(valid))),
                    "Save the file as UTF-8, or convert it: iconv -f WINDOWS-1252 -t UTF-8 FILE");
  }
  if (text.starts_with(kByteOrderMark)) {
    throw FileError(number_, "a byte-order mark stands inside the file, as when files are joined",
                    "Import each file on its own.");
  }
}

}  // namespace roost::files
