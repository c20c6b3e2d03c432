#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace roost::server::http2 {

// Takes out of a client's bytes each RST_STREAM for a stream that it never opened.
//
// The gRPC library under the C++, Python, Ruby and PHP clients sends one if a call is cancelled, or
// passes its deadline, just before it is written. HTTP/2 forbids that, and nghttp2 would end the
// connection with every other call on it.
class ResetFilter {
 public:
  // Takes at least one byte from the front of `input`, and returns what to pass on in its place.
  // That lasts until the next call.
  std::string_view next(std::string_view& input);

 private:
  static constexpr std::size_t kHeadBytes = 9;

  // If the frame with this head may pass, notes its length and returns true.
  bool admit(const char* head);

  std::size_t passing_ = 24;  // What is left of the frame, or at first of the client's preface.
  std::size_t dropping_ = 0;
  std::array<char, kHeadBytes> head_{};  // Of a frame that is split, or is to be dropped.
  std::size_t head_size_ = 0;
  std::uint32_t last_opened_ = 0;
};

}  // namespace roost::server::http2
