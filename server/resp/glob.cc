#include "server/resp/glob.h"

#include <algorithm>
#include <bitset>

namespace roost::server::resp {
namespace {

constexpr std::size_t kByteValues = 256;
constexpr std::size_t kPositionsPerWord = 64;

using ByteSet = std::bitset<kByteValues>;

std::uint8_t take_byte(std::string_view& rest) {
  const auto byte = static_cast<std::uint8_t>(rest[0]);
  rest.remove_prefix(1);
  return byte;
}

// Takes what follows a [. The end of the pattern closes it too.
ByteSet take_class(std::string_view& rest) {
  const bool is_negated = rest.starts_with('^');
  if (is_negated) take_byte(rest);
  ByteSet members;
  while (!rest.empty()) {
    const std::uint8_t first = take_byte(rest);
    if (first == ']') break;
    if (first == '\\' && !rest.empty()) {
      members.set(take_byte(rest));
    } else if (rest.size() >= 2 && rest[0] == '-') {
      take_byte(rest);
      const std::uint8_t last = take_byte(rest);
      for (std::size_t byte = std::min(first, last); byte <= std::max(first, last); ++byte) {
        members.set(byte);
      }
    } else {
      members.set(first);
    }
  }
  return is_negated ? ~members : members;
}

}  // namespace

Glob::Glob(std::string_view pattern)
    : matches_all_(pattern == "*"),
      width_((pattern.size() / kPositionsPerWord) + 1),
      advances_(kByteValues * width_),
      stars_(width_),
      reached_(width_),
      prefix_(pattern.substr(0, pattern.find_first_of("*?[\\"))) {
  while (!pattern.empty()) {
    const std::size_t word = end_ / kPositionsPerWord;
    const Positions here = Positions{1} << (end_ % kPositionsPerWord);
    const std::uint8_t sign = take_byte(pattern);
    if (sign == '*') {
      stars_[word] |= here;
      continue;
    }
    ++end_;
    if (sign != '?' && sign != '[') {
      const std::uint8_t byte = sign == '\\' && !pattern.empty() ? take_byte(pattern) : sign;
      advances_[(byte * width_) + word] |= here;
      continue;
    }
    const ByteSet accepted = sign == '?' ? ~ByteSet() : take_class(pattern);
    for (std::size_t byte = 0; byte < kByteValues; ++byte) {
      if (accepted[byte]) advances_[(byte * width_) + word] |= here;
    }
  }
}

bool Glob::matches(std::string_view text) {
  if (matches_all_) return true;
  if (text.size() < end_) return false;
  if (text.empty()) return stars_[0] == 0;  // Redis lets only a lone star match the empty key.
  std::ranges::fill(reached_, 0);
  reached_[0] = 1;
  for (const char byte : text) {
    const Positions* const advances = &advances_[static_cast<std::uint8_t>(byte) * width_];
    Positions carried = 0;
    Positions any = 0;
    for (std::size_t word = 0; word < width_; ++word) {
      const Positions moving = reached_[word] & advances[word];
      reached_[word] = (reached_[word] & stars_[word]) | (moving << 1) | carried;
      carried = moving >> (kPositionsPerWord - 1);
      any |= reached_[word];
    }
    if (any == 0) return false;
  }
  return ((reached_[end_ / kPositionsPerWord] >> (end_ % kPositionsPerWord)) & 1) != 0;
}

}  // namespace roost::server::resp
