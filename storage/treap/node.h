#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <string_view>

#include "storage/entry.h"
#include "storage/memory/prefetch.h"
#include "storage/memory/slab_pool.h"

namespace roost::storage::treap {

// A number below 2^48, in six bytes. That holds any address, count, size or expiry.
class Word48 {
 public:
  static constexpr std::uint64_t kMax = (std::uint64_t{1} << 48) - 1;

  std::uint64_t get() const {
    std::uint32_t low = 0;
    std::memcpy(&low, thirds_.data(), sizeof low);
    return low | std::uint64_t{thirds_[2]} << 32;
  }
  void set(std::uint64_t value) {
    const auto low = static_cast<std::uint32_t>(value);
    std::memcpy(thirds_.data(), &low, sizeof low);
    thirds_[2] = static_cast<std::uint16_t>(value >> 32);
  }

 private:
  std::array<std::uint16_t, 3> thirds_{};
};

class Node;

// Points to a subtree, which is null if it is empty.
class Link {
 public:
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  Node* get() const { return reinterpret_cast<Node*>(address_.get()); }
  void set(Node* node) { address_.set(reinterpret_cast<std::uintptr_t>(node)); }

 private:
  Word48 address_;
};

// An entry, its two children, and a summary of the subtree below and including it:
//
//   count, bytes, earliest and latest expiry (6 each) | priority (4) | value length (4)
//   children (6 each) | key length (4) | key | value | expiry (8)?
//
// So a 16-byte key with a 32-byte value takes 96 bytes. A search reads only the 32 bytes from the
// children on, and in a node of that size they never straddle two cache lines.
class Node {
 public:
  // This many bytes from the start of the key may be read, however short it is.
  static constexpr std::size_t kHeadBytes = 16;

  static std::size_t size_of(const Entry& entry) {
    return SlabPool::block_size(sizeof(Node) + entry.key.size() + entry.value.size() +
                                (entry.expiry == kNever ? 0 : sizeof(Time)));
  }

  // A subtree of one. It must be placed at the start of size_of(entry) bytes.
  Node(const Entry& entry, std::uint32_t priority)
      : priority_(priority), key_size_(static_cast<std::uint32_t>(entry.key.size())) {
    std::copy_n(entry.key.data(), entry.key.size(), tail());
    overwrite(entry);
    summarize();
  }

  // Takes an entry of the same key and size_of(). The summary stays as it was.
  void overwrite(const Entry& entry) {
    value_size_ = static_cast<std::uint32_t>(entry.value.size());
    char* const end = std::copy_n(entry.value.data(), entry.value.size(), tail() + key_size_);
    if (entry.expiry == kNever) return;
    value_size_ |= kExpires;
    std::memcpy(end, &entry.expiry, sizeof(Time));
  }

  std::string_view key() const { return {tail(), key_size_}; }
  std::string_view value() const { return {tail() + key_size_, value_size_ & ~kExpires}; }
  Time expiry() const {
    Time time = kNever;
    if ((value_size_ & kExpires) != 0) std::memcpy(&time, value().end(), sizeof time);
    return time;
  }
  Entry entry() const { return {key(), value(), expiry()}; }
  std::size_t size() const { return size_of(entry()); }
  std::uint32_t priority() const { return priority_; }

  Link& link(bool to_right) { return children_[to_right ? 1 : 0]; }
  Node* child(bool to_right) const { return children_[to_right ? 1 : 0].get(); }
  Node* left() const { return child(false); }
  Node* right() const { return child(true); }

  // The summary. With `earliest` a search finds the expired keys, and with `latest` the live ones.
  std::uint64_t count() const { return count_.get(); }
  std::uint64_t bytes() const { return bytes_.get(); }
  Time earliest() const { return unpack(earliest_); }
  Time latest() const { return unpack(latest_); }

  // Makes the summary anew from the children's.
  void summarize() {
    count_.set(1);
    bytes_.set(size());
    earliest_ = latest_ = pack(expiry());
    for (const Link& each : children_) {
      if (const Node* below = each.get()) include(*below);
    }
  }

  // Adds another subtree's summary to this one.
  void include(const Node& other) {
    grow(other.count(), other.bytes());
    earliest_.set(std::min(earliest_.get(), other.earliest_.get()));
    latest_.set(std::max(latest_.get(), other.latest_.get()));
  }

  // The sums wrap around, so this subtracts too.
  void grow(std::uint64_t more_keys, std::uint64_t more_bytes) {
    count_.set(count() + more_keys);
    bytes_.set(bytes() + more_bytes);
  }

  // Starts to fetch what a search reads, or the summary. The node may be null.
  static void prefetch_key(const Node* node) {
    prefetch_at(node, kSummaryBytes);
    prefetch_at(node, sizeof(Node) + kHeadBytes - 1);
  }
  static void prefetch_summary(const Node* node) { prefetch_at(node, 0); }
  static void prefetch(const Node* node) {
    prefetch_summary(node);
    prefetch_at(node, sizeof(Node) + kHeadBytes - 1);
  }

 private:
  static constexpr std::uint32_t kExpires = std::uint32_t{1} << 31;
  static constexpr std::size_t kSummaryBytes = 32;

  static Word48 pack(Time time) {
    Word48 word;
    word.set(std::min(static_cast<std::uint64_t>(time.time_since_epoch().count()), Word48::kMax));
    return word;
  }
  static Time unpack(Word48 word) {
    return word.get() == Word48::kMax ? kNever : Time(std::chrono::milliseconds(word.get()));
  }

  static void prefetch_at(const Node* node, std::size_t offset) {
    // NOLINTNEXTLINE(performance-no-int-to-ptr): adding to a null pointer is undefined.
    prefetch_line(reinterpret_cast<const void*>(reinterpret_cast<std::uintptr_t>(node) + offset));
  }

  char* tail() { return reinterpret_cast<char*>(this + 1); }
  const char* tail() const { return reinterpret_cast<const char*>(this + 1); }

  Word48 count_;
  Word48 bytes_;
  Word48 earliest_;
  Word48 latest_;
  std::uint32_t priority_;
  std::uint32_t value_size_ = 0;  // With kExpires.
  std::array<Link, 2> children_;
  std::uint32_t key_size_;
};

static_assert(sizeof(Node) == 48 && sizeof(Node) + Node::kHeadBytes <= SlabPool::kSmallest);

inline std::uint64_t count_of(const Node* node) { return node == nullptr ? 0 : node->count(); }

}  // namespace roost::storage::treap
