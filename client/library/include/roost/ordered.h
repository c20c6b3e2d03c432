// The arguments and answers of calls that use the order of a treap's keys, as unsigned bytes.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace roost {

// The keys from `start` up to, but not including, `end` that begin with `prefix`. The default is
// every key.
struct KeyRange {
  std::optional<std::string> start{};
  std::optional<std::string> end{};
  std::string prefix{};
};

struct RangeOptions {
  bool reverse = false;  // From the greatest key to the least.
  bool keys_only = false;
  std::uint32_t page_size = 0;  // 0 leaves it to the server.
  std::string page_token{};     // Empty for the first page.
};

struct RankResult {
  std::uint64_t rank = 0;  // How many keys are less than the given one.
  bool found = false;      // Whether that key is itself present.
};

}  // namespace roost
