#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace roost::server::resp {

// A pattern of KEYS or SCAN: * ? [abc] [^a-c] and \ as Redis reads them. For one thread at a time.
//
// It follows every way of matching at once, as one bit for each position in the pattern. So it
// never backtracks, and each byte of a text costs one step for every 64 bytes of the pattern.
class Glob {
 public:
  explicit Glob(std::string_view pattern);

  bool matches(std::string_view text);
  // What every match begins with.
  const std::string& prefix() const { return prefix_; }

 private:
  using Positions = std::uint64_t;

  const bool matches_all_;
  const std::size_t width_;          // Of one set of positions.
  std::vector<Positions> advances_;  // For each byte, the positions that it gets past.
  std::vector<Positions> stars_;     // The positions that any byte may stay at.
  std::vector<Positions> reached_;
  std::size_t end_ = 0;  // The position after the whole pattern.
  std::string prefix_;
};

}  // namespace roost::server::resp
