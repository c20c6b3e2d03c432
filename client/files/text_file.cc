#include "client/files/text_file.h"

#include <fmt/core.h>

#include <utility>

#include "client/files/text.h"

namespace roost::files {

TextFile::TextFile(ByteSource& source, std::string_view path, FileOptions options)
    : options_(std::move(options)),
      stored_(source),
      decoder_(unpack(), options_.encoding),
      text_(decoder_),
      lines_(text_) {
  skip_title(options_.skip.value_or(0));
  format_ = options_.format ? *options_.format : choose_format(path, opening());
  if (is_json(format_) && (options_.separator || !options_.quotes)) {
    throw FileError(FileError::kWholeFile,
                    fmt::format("the file is read as JSON, on which {} has no effect",
                                options_.separator ? "--separator" : "--no-quotes"),
                    "Leave that out, or pass --format csv or --format tsv.");
  }
}

Lookahead& TextFile::unpack() {
  Lookahead& bytes =
      starts_with_gzip(stored_) ? unpacked_.emplace(gzip_.emplace(stored_)) : stored_;
  refuse_binary(bytes.first(512));
  return bytes;
}

std::vector<Warning> TextFile::warnings() const {
  std::vector<Warning> all = decoder_.warnings();
  all.insert(all.end(), warnings_.begin(), warnings_.end());
  return all;
}

void TextFile::skip_title(std::uint64_t lines) {
  for (; lines > 0; --lines, ++title_lines_) {
    const std::optional<Line> line = lines_.next();
    if (!line) {
      throw FileError(FileError::kWholeFile,
                      fmt::format("the file ends after {} of the lines to skip", title_lines_),
                      "Give --skip the number of lines above the header.");
    }
    if (title_.empty()) title_ = trimmed(line->text);
  }
}

}  // namespace roost::files
