#pragma once

#include <iconv.h>

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "client/files/byte_source.h"
#include "client/files/file_error.h"
#include "client/files/line_counter.h"
#include "client/files/lookahead.h"

namespace roost::files {

// Turns text in any encoding into valid UTF-8 without NULs, and drops a byte-order mark.
//
// Unless a mark or the user names the encoding, the choice between UTF-8 and Windows-1252 stays
// open for as long as the text is ASCII, on which they agree. So it needs no second pass, however
// late the first accent comes. Text that later proves the choice wrong is refused.
class Decoder final : public ByteSource {
 public:
  // `bytes` must outlive the decoder. `encoding` is any name that iconv knows.
  Decoder(Lookahead& bytes, const std::optional<std::string>& encoding);

  // `buffer` must hold at least 32 bytes.
  std::size_t read(std::span<char> buffer) override;

  // These are final once all has been read.
  const std::string& encoding() const { return encoding_; }
  const std::vector<Warning>& warnings() const { return warnings_; }

 private:
  enum class Mode { kAsciiSoFar, kUtf8, kGuessedWindows1252, kConverted };
  struct Close {
    void operator()(iconv_t converter) const { ::iconv_close(converter); }
  };

  void use(std::string_view encoding);
  void choose_encoding();
  // Each takes some of `bytes`, and returns how much of `buffer` it has filled.
  std::size_t copy(std::string_view bytes, std::span<char> buffer);
  std::size_t convert(std::string_view bytes, std::span<char> buffer);
  std::size_t flush(std::span<char> buffer);

  std::string_view before_any_utf8(std::string_view bytes);
  void check(std::string_view text);
  [[noreturn]] void refuse_next_bytes();

  Lookahead& bytes_;
  Mode mode_ = Mode::kAsciiSoFar;
  std::string encoding_ = "UTF-8";
  std::unique_ptr<void, Close> converter_;
  LineCounter lines_;
  std::optional<std::uint64_t> deciding_line_;  // Set if the text itself chose the encoding.
  std::string deciding_text_;
  std::vector<Warning> warnings_;
};

}  // namespace roost::files
