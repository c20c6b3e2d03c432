#include "client/files/lookahead.h"

#include <algorithm>
#include <cstring>

#include "client/files/limits.h"

namespace roost::files {
namespace {

constexpr std::size_t kReadBytes = 64 * 1024;

}  // namespace

void Lookahead::fill(std::size_t size) {
  if (exhausted_) return;
  if (start_ > 0) std::memmove(buffer_.data(), buffer_.data() + start_, end_ - start_);
  end_ -= start_;
  start_ = 0;
  // Room costs nothing until it is used, while growing step by step would leave copies behind.
  if (size > 16 * kReadBytes) buffer_.reserve(kMaxJsonRowBytes + 4 * kReadBytes);
  while (end_ < size && !exhausted_) {
    buffer_.resize(std::max(buffer_.size(), end_ + kReadBytes));
    const std::size_t count = source_.read(std::span(buffer_).subspan(end_, kReadBytes));
    end_ += count;
    exhausted_ = count == 0;
  }
}

}  // namespace roost::files
