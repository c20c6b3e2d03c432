#include "client/files/line_reader.h"

#include <algorithm>

#include "client/files/file_error.h"
#include "client/files/limits.h"
#include "client/files/text.h"

namespace roost::files {
namespace {

constexpr std::string_view kDosEndOfFile = "\x1A";

// The position of the first CR or LF at or after `from`, or else the size. The search goes in short
// steps, since a file may have none of one kind.
std::size_t find_break(std::string_view text, std::size_t from) {
  constexpr std::size_t kStep = 256;
  for (; from < text.size(); from += kStep) {
    const std::string_view step = text.substr(from, kStep);
    const std::size_t feed = step.find('\n');
    const std::size_t first = std::min(feed, step.substr(0, feed).find('\r'));
    if (first != std::string_view::npos) return from + first;
  }
  return text.size();
}

}  // namespace

std::optional<Line> LineReader::next() {
  const std::optional<Line> line = next_unchecked();
  if (!line || (line->text == kDosEndOfFile && line->ending.empty())) return std::nullopt;
  if (line->text.starts_with(kByteOrderMark)) {
    throw FileError(line->number,
                    "a byte-order mark stands inside the file, as when files are joined",
                    "Import each file on its own.");
  }
  return line;
}

std::optional<Line> LineReader::next_unchecked() {
  std::string_view text;
  std::size_t size = 0;
  // One byte past the break is needed as well, to tell CR from CRLF.
  for (std::size_t wanted = 2;; wanted = size + 2) {
    text = text_.peek(wanted);
    size = find_break(text, size);
    if (size > kMaxRecordBytes) {
      throw FileError(next_number_, "the line is longer than 8 MiB",
                      "A key holds up to 64 KiB and a value up to 3 MiB. Shorten or split it.");
    }
    if (size + 1 < text.size() || text.size() < wanted) break;
  }
  if (text.empty()) return std::nullopt;
  const std::string_view rest = text.substr(size);
  const std::string_view ending = rest.substr(0, rest.starts_with("\r\n") ? 2 : 1);
  text_.skip(size + ending.size());
  return Line{text.substr(0, size), ending, next_number_++};
}

}  // namespace roost::files
