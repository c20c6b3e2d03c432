#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "client/files/byte_source.h"
#include "client/files/decoder.h"
#include "client/files/format.h"
#include "client/files/gzip.h"
#include "client/files/line_reader.h"
#include "client/files/lookahead.h"

namespace roost::files {

// What the user says about a file. Whatever is unset, the file itself decides.
struct FileOptions {
  std::optional<Format> format;
  std::optional<std::string> encoding;
  std::optional<char> separator;
  std::optional<std::uint64_t> skip;  // Lines above the header, or above the data.
  bool quotes = true;                 // Whether a double quote can enclose a field of a table.
};

// The layers that every reader shares: bytes, unpacked if they are gzip, decoded to UTF-8, and
// split into lines. Throws FileError.
class TextFile {
 public:
  // How much text the format and the dialect are told by.
  static constexpr std::size_t kOpeningBytes = 64 * 1024;

  // `path` only serves to tell the format. `source` must outlive the file.
  TextFile(ByteSource& source, std::string_view path, FileOptions options);

  const FileOptions& options() const { return options_; }
  Format format() const { return format_; }
  bool is_compressed() const { return gzip_.has_value(); }
  // These are final once all has been read.
  const std::string& encoding() const { return decoder_.encoding(); }
  std::vector<Warning> warnings() const;

  void warn(Warning warning) { warnings_.push_back(std::move(warning)); }

  // The start of the unread text, until the next read.
  std::string_view opening() { return text_.first(kOpeningBytes); }

  // A reader takes the rest from one of these.
  LineReader& lines() { return lines_; }
  Lookahead& text() { return text_; }

  // Passes lines that stand above the data.
  void skip_title(std::uint64_t lines);
  std::uint64_t title_lines() const { return title_lines_; }
  // The first of them that is not blank.
  const std::string& title() const { return title_; }

 private:
  Lookahead& unpack();

  FileOptions options_;
  Lookahead stored_;
  std::optional<GzipSource> gzip_;
  std::optional<Lookahead> unpacked_;
  Decoder decoder_;
  Lookahead text_;
  LineReader lines_;
  Format format_ = Format::kLines;
  std::uint64_t title_lines_ = 0;
  std::string title_;
  std::vector<Warning> warnings_;
};

}  // namespace roost::files
