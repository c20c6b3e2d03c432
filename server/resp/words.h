#pragma once

#include <algorithm>
#include <span>
#include <string>
#include <string_view>

namespace roost::server::resp {

// A request: the command's name, and then its arguments.
using Words = std::span<const std::string_view>;

constexpr char to_lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c | 0x20) : c; }

inline std::string upper_case(std::string_view word) {
  std::string upper(word);
  for (char& c : upper) c = c >= 'a' && c <= 'z' ? static_cast<char>(c ^ 0x20) : c;
  return upper;
}

// A word as Redis's errors quote it: up to its first zero byte.
inline std::string_view excerpt(std::string_view word, std::size_t most = std::string_view::npos) {
  return word.substr(0, std::min(most, word.find('\0')));
}

// Whether `word` is `keyword`, which is in lower case, in any case.
constexpr bool spells(std::string_view word, std::string_view keyword) {
  return std::ranges::equal(word, keyword, {}, to_lower);
}

}  // namespace roost::server::resp
