#pragma once

#include <algorithm>
#include <memory>
#include <span>
#include <string_view>
#include <utility>

#include "storage/limits.h"

namespace roost::server {

// A buffer that is filled in place. Unlike a string's, its spare room is not zeroed first.
class Bytes {
 public:
  std::size_t size() const { return size_; }
  std::string_view view() const { return {data_.get(), size_}; }
  std::span<char> spare() { return {data_.get() + size_, capacity_ - size_}; }

  // Makes the spare room at least `size`, and returns its start.
  char* prepare(std::size_t size) {
    if (size > capacity_ - size_) [[unlikely]] {
      grow(size_ + std::max({size, size_ / 2, storage::kKiB}));
    }
    return data_.get() + size_;
  }
  // The contents now end here, which may be in the spare room.
  void end_at(const char* end) { size_ = static_cast<std::size_t>(end - data_.get()); }
  void resize(std::size_t size) { size_ = size; }

  void append(std::string_view bytes) { end_at(put(bytes, prepare(bytes.size()))); }

  // Also gives back the memory of an unusually large buffer that it leaves empty.
  void drop_front(std::size_t size) {
    if (size == 0) return;
    end_at(put(view().substr(size), data_.get()));
    if (size_ == 0 && capacity_ > kMostKept) *this = {};
  }

 private:
  static constexpr std::size_t kMostKept = 256 * storage::kKiB;

  using Array = char[];  // NOLINT(modernize-avoid-c-arrays): a vector would zero it.

  // Not std::ranges::copy, which GCC 12 compiles to a loop over single bytes.
  static char* put(std::string_view from, char* to) {
    return std::copy(from.data(), from.data() + from.size(), to);
  }

  void grow(std::size_t capacity) {
    auto larger = std::make_unique_for_overwrite<Array>(capacity);
    put(view(), larger.get());
    data_ = std::move(larger);
    capacity_ = capacity;
  }

  std::unique_ptr<Array> data_;
  std::size_t size_ = 0;
  std::size_t capacity_ = 0;
};

// What a connection has received and not yet served. Only room() moves it.
class Inbox {
 public:
  std::string_view unserved() const { return bytes_.view().substr(served_); }
  void consume(std::size_t size) { served_ += size; }

  // For the next read.
  std::span<char> room() {
    // Each move is followed by room for half as much again, so moving takes linear time in all.
    if (unserved().empty() || bytes_.spare().size() < kLeastRead) {
      bytes_.drop_front(std::exchange(served_, 0));
      bytes_.prepare(std::max(usual_read_, bytes_.size() / 2));
    }
    return bytes_.spare();
  }
  void received(std::size_t size) {
    if (size == bytes_.spare().size()) usual_read_ = std::min(2 * usual_read_, kMostUsualRead);
    bytes_.resize(bytes_.size() + size);
  }

 private:
  static constexpr std::size_t kLeastRead = 2 * storage::kKiB;
  static constexpr std::size_t kMostUsualRead = 128 * storage::kKiB;

  Bytes bytes_;
  std::size_t served_ = 0;
  std::size_t usual_read_ = kLeastRead;
};

}  // namespace roost::server
