#include "server/rpc/http2/reset_filter.h"

#include <nghttp2/nghttp2.h>

#include <algorithm>
#include <boost/endian/conversion.hpp>

namespace roost::server::http2 {
namespace {

constexpr std::size_t kResetBytes = 4;

std::string_view take_front(std::string_view& input, std::size_t most) {
  const std::string_view front = input.substr(0, most);
  input.remove_prefix(front.size());
  return front;
}

}  // namespace

std::string_view ResetFilter::next(std::string_view& input) {
  if (dropping_ > 0) {
    dropping_ -= take_front(input, dropping_).size();
    return {};
  }
  // Usually all of it passes in one piece.
  while (head_size_ == 0 && passing_ + kHeadBytes <= input.size() && admit(&input[passing_])) {
  }
  if (passing_ > 0) {
    const std::string_view piece = take_front(input, passing_);
    passing_ -= piece.size();
    return piece;
  }

  head_size_ += take_front(input, kHeadBytes - head_size_).copy(&head_.at(head_size_), kHeadBytes);
  if (head_size_ < kHeadBytes) return {};
  head_size_ = 0;
  if (!admit(head_.data())) {
    dropping_ = kResetBytes;
    return {};
  }
  passing_ -= kHeadBytes;
  return {head_.data(), kHeadBytes};
}

bool ResetFilter::admit(const char* head) {
  const auto* const bytes = reinterpret_cast<const unsigned char*>(head);
  const std::size_t length = boost::endian::load_big_u24(bytes);
  const std::uint32_t stream = boost::endian::load_big_u32(bytes + 5) & 0x7fff'ffff;
  if (bytes[3] == NGHTTP2_RST_STREAM && length == kResetBytes && stream > last_opened_)
    return false;
  if (bytes[3] == NGHTTP2_HEADERS) last_opened_ = std::max(last_opened_, stream);
  passing_ += kHeadBytes + length;
  return true;
}

}  // namespace roost::server::http2
