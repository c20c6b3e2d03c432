#pragma once

#include <cstdint>
#include <string_view>

namespace roost::files {

// Follows the line number through text that comes in pieces. LF, CRLF and CR all end a line.
class LineCounter {
 public:
  explicit LineCounter(std::uint64_t line = 1) : line_(line) {}

  void pass(std::string_view text) {
    constexpr std::size_t kNone = std::string_view::npos;
    for (auto at = text.find('\r'); at != kNone; at = text.find('\r', at + 1)) ++line_;
    for (auto at = text.find('\n'); at != kNone; at = text.find('\n', at + 1)) {
      if ((at == 0 ? last_ : text[at - 1]) != '\r') ++line_;
    }
    if (!text.empty()) last_ = text.back();
  }

  // The line of the next character.
  std::uint64_t line() const { return line_; }

  // The line of the character that would follow `text`.
  std::uint64_t line_after(std::string_view text) const {
    LineCounter ahead = *this;
    ahead.pass(text);
    return ahead.line_;
  }

 private:
  std::uint64_t line_;
  char last_ = 0;
};

}  // namespace roost::files
