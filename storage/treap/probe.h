#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <optional>
#include <string_view>

#include "storage/treap/node.h"

namespace roost::storage::treap {

// Where a key lies from a node's.
struct Order {
  bool equal;
  bool greater;
};

// A key that is being searched for. It views the caller's bytes.
//
// The way down is a coin toss at every node, which no branch predictor can learn. So the first 16
// bytes of both keys are compared as one number, with no branch, and the rest only on a tie.
class Probe {
 public:
  Probe() = default;
  explicit Probe(std::string_view key) : key_(key) {
    std::array<char, Node::kHeadBytes> padded{};
    key.copy(padded.data(), padded.size());
    head_ = head_of(padded.data(), padded.size());
  }

  bool operator==(const Probe&) const = default;

  Order compare(const Node& node) const {
    const std::string_view other = node.key();
    const Head head = head_of(other.data(), other.size());
    if (head_ != head) [[likely]] {
      return {false, head_ > head};
    }
    const int order = key_.compare(other);
    return {order == 0, order > 0};
  }

 private:
  __extension__ using Head = unsigned __int128;
  static_assert(std::endian::native == std::endian::little);

  // The first 16 bytes in big-endian order, with zeros for those past `size`.
  static Head head_of(const char* bytes, std::size_t size) {
    static constexpr auto kMasks = [] {
      std::array<Head, Node::kHeadBytes + 1> masks{};
      for (std::size_t i = 1; i < masks.size(); ++i) masks[i] = ~Head{0} << (128 - (8 * i));
      return masks;
    }();
    std::uint64_t high = 0;
    std::uint64_t low = 0;
    std::memcpy(&high, bytes, sizeof high);
    std::memcpy(&low, bytes + sizeof high, sizeof low);
    return (Head{__builtin_bswap64(high)} << 64 | __builtin_bswap64(low)) &
           kMasks[std::min(size, Node::kHeadBytes)];
  }

  Head head_ = 0;
  std::string_view key_;
};

// A place between keys.
class Cut {
 public:
  static Cut before(std::string_view key) { return {key, false}; }
  static Cut after(std::string_view key) { return {key, true}; }

  bool is_after(const Node& node) const {
    const Order order = probe_.compare(node);
    return order.equal ? after_ : order.greater;
  }

 private:
  Cut(std::string_view key, bool after) : probe_(key), after_(after) {}

  Probe probe_;
  bool after_;
};

// The keys between two cuts. A side without one is open.
struct Interval {
  // From `start` on, and before `end`.
  static Interval of(std::string_view start, std::optional<std::string_view> end) {
    return {Cut::before(start), end ? std::optional(Cut::before(*end)) : std::nullopt};
  }

  std::optional<Cut> low;
  std::optional<Cut> high;
};

}  // namespace roost::storage::treap
