#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace roost::cli {

// The candidates that `typed` is most likely a slip for: up to three, all equally near. A slip is
// another letter case, a start of three letters or more, or about one letter in three that is
// added, dropped, changed or swapped with its neighbour.
std::vector<std::string_view> nearest(std::string_view typed,
                                      std::span<const std::string_view> candidates);

// ` Did you mean "a" or "b"?`, with a space before it. Empty if there are no guesses.
std::string did_you_mean(std::span<const std::string_view> guesses);

}  // namespace roost::cli
