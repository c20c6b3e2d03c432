#pragma once

#include <algorithm>
#include <cstdint>

namespace roost::storage {

// The position of a change in the log. The first change is 1, and there are no gaps.
enum class Sequence : std::uint64_t {};

inline std::uint64_t number(Sequence sequence) { return static_cast<std::uint64_t>(sequence); }
inline Sequence operator+(Sequence from, std::uint64_t steps) {
  return Sequence{number(from) + steps};
}
inline std::uint64_t operator-(Sequence to, Sequence from) { return number(to) - number(from); }

// The last change that a reply depends on, because it wrote it or may have seen it. A front end
// holds the reply, even a miss or an error, until that change is committed.
class Fence {
 public:
  void raise(Sequence sequence) { sequence_ = std::max(sequence_, sequence); }
  Sequence sequence() const { return sequence_; }

 private:
  Sequence sequence_{};
};

}  // namespace roost::storage
