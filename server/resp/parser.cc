#include "server/resp/parser.h"

#include <fmt/format.h>

#include <charconv>
#include <utility>

#include "server/resp/limits.h"

namespace roost::server::resp {
namespace {

// No Redis client declares more, so a larger number is taken for noise, and not skipped.
constexpr std::int64_t kMostDeclaredWords = kMiB;
constexpr std::int64_t kMostDeclaredBytes = 512 * kMiB;

constexpr std::int64_t kMostWordsOfStranger = 10;
constexpr std::int64_t kMostBytesOfStranger = 16 * kKiB;

constexpr std::size_t kMostWordsKept = 1024;
constexpr std::string_view kLineEnd = "\r\n";
constexpr std::string_view kSpaces = " \t\r\n\v\f";

enum class Header { kWhole, kCutShort, kInvalid };

// Reads a type's byte, a number without leading zeros and CRLF. If all are there, moves `at` on.
[[gnu::always_inline]] inline Header read_header(std::string_view input, std::size_t& at,
                                                 std::int64_t& number) {
  constexpr std::size_t kMostDigits = 18;
  const bool is_negative = at + 1 < input.size() && input[at + 1] == '-';
  const std::size_t first = at + (is_negative ? 2 : 1);
  std::size_t end = first;
  number = 0;
  for (; end < input.size() && input[end] >= '0' && input[end] <= '9'; ++end) {
    if (end - first == kMostDigits) return Header::kInvalid;
    number = (10 * number) + (input[end] - '0');
  }
  if (end == input.size()) return Header::kCutShort;
  if (end == first || input[end] != '\r') return Header::kInvalid;
  if (input[first] == '0' && (end > first + 1 || is_negative)) return Header::kInvalid;
  if (end + 1 == input.size()) return Header::kCutShort;
  if (input[end + 1] != '\n') return Header::kInvalid;
  if (is_negative) number = -number;
  at = end + kLineEnd.size();
  return Header::kWhole;
}

// A web page can make a browser send these to any port, and commands of its choice behind them.
bool is_http(Words words) {
  return spells(words[0], "post") || spells(words[0], "host:") ||
         (words.size() == 3 && (words[1].starts_with('/') || words[1] == "*") &&
          words[2].starts_with("HTTP/"));
}

// Takes what follows a backslash between double quotes.
char take_escape(std::string_view& rest) {
  if (std::uint8_t byte = 0;
      rest.size() >= 3 && rest[0] == 'x' &&
      std::from_chars(&rest[1], &rest[1] + 2, byte, 16).ptr == &rest[1] + 2) {
    rest.remove_prefix(3);
    return static_cast<char>(byte);
  }
  const char letter = rest[0];
  rest.remove_prefix(1);
  const std::size_t known = std::string_view("nrtba").find(letter);
  return known == std::string_view::npos ? letter : "\n\r\t\b\a"[known];
}

std::string_view take_until(std::string_view& rest, std::size_t end) {
  const std::string_view taken = rest.substr(0, end);
  rest.remove_prefix(taken.size());
  return taken;
}

}  // namespace

Parsed Parser::next(std::string_view input, bool is_authenticated) {
  is_authenticated_ = is_authenticated;
  if (words_.capacity() > kMostWordsKept) [[unlikely]] {
    words_ = std::vector<std::string_view>();
  }
  words_.clear();
  unquoted_.clear();
  if (input.empty()) return {Parsed::kIncomplete};
  if (progress_.is_skipping) return skip(input);
  if (input[0] != '*') return read_inline(input);
  if (progress_.examined > 0) {
    // The words that were seen before may have moved, so a request that is now whole is read anew.
    const Progress before = std::exchange(progress_, {});
    const Parsed rest = read_words(input, before.examined, before.words_left);
    if (rest.kind != Parsed::kRequest) return rest;
    words_.clear();
  }
  return read_array(input);
}

Parsed Parser::read_array(std::string_view input) {
  std::size_t at = 0;
  std::int64_t count = 0;
  const Header header = read_header(input, at, count);
  if (header == Header::kCutShort) return {Parsed::kIncomplete};
  if (header == Header::kInvalid || count > kMostDeclaredWords) {
    return malformed("invalid multibulk length");
  }
  if (count <= 0) return {Parsed::kNothing, at};
  if (!is_authenticated_ && count > kMostWordsOfStranger) {
    return malformed("unauthenticated multibulk length");
  }
  if (std::cmp_less_equal(count, kMaxWords)) return read_words(input, at, count);
  problem_ = fmt::format("ERR the request has {} words, and the limit is {}: send it in parts",
                         count, kMaxWords);
  progress_ = {.words_left = count, .is_skipping = true};
  return {Parsed::kTooLarge, at};
}

[[gnu::flatten]] Parsed Parser::read_words(std::string_view input, std::size_t at,
                                           std::int64_t count) {
  for (; count > 0; --count) {
    std::size_t start = at;
    std::size_t length = 0;
    const std::optional<Parsed> obstacle = read_length(input, start, length);
    if (obstacle && obstacle->kind == Parsed::kMalformed) return *obstacle;
    const std::size_t end = start + length + kLineEnd.size();
    if (!obstacle && (length > storage::kMaxValueBytes || end > kMaxRequestBytes)) {
      return refuse_word(start, length, count - 1);
    }
    if (obstacle || end > input.size()) {
      progress_ = {.examined = at, .words_left = count};
      return {Parsed::kIncomplete};
    }
    if (input[end - 2] != '\r' || input[end - 1] != '\n') {
      return malformed("a bulk string is longer than it declares");
    }
    words_.emplace_back(&input[start], length);
    at = end;
  }
  return {Parsed::kRequest, at};
}

std::optional<Parsed> Parser::read_length(std::string_view input, std::size_t& at,
                                          std::size_t& length) {
  if (at == input.size()) return Parsed{Parsed::kIncomplete};
  if (input[at] != '$') return malformed(std::string("expected '$', got '") + input[at] + '\'');
  std::int64_t declared = 0;
  const Header header = read_header(input, at, declared);
  if (header == Header::kCutShort) return Parsed{Parsed::kIncomplete};
  if (header == Header::kInvalid || declared < 0 || declared > kMostDeclaredBytes) {
    return malformed("invalid bulk length");
  }
  if (!is_authenticated_ && declared > kMostBytesOfStranger) {
    return malformed("unauthenticated bulk length");
  }
  length = static_cast<std::size_t>(declared);
  return std::nullopt;
}

[[gnu::noinline]] Parsed Parser::refuse_word(std::size_t at, std::size_t length,
                                             std::int64_t words_after) {
  problem_ = length > storage::kMaxValueBytes
                 ? fmt::format("ERR an argument has {} bytes, and the limit is {} MiB", length,
                               storage::kMaxValueBytes / kMiB)
                 : fmt::format("ERR the request is over the limit of {} MiB: send it in parts",
                               kMaxRequestBytes / kMiB);
  progress_ = {
      .words_left = words_after, .bytes_to_skip = length + kLineEnd.size(), .is_skipping = true};
  return {Parsed::kTooLarge, at};
}

Parsed Parser::skip(std::string_view input) {
  std::size_t size = std::min(input.size(), progress_.bytes_to_skip);
  if (size > 0) {
    progress_.bytes_to_skip -= size;
  } else {
    std::size_t length = 0;
    if (const std::optional<Parsed> obstacle = read_length(input, size, length)) return *obstacle;
    progress_.bytes_to_skip = length + kLineEnd.size();
    --progress_.words_left;
  }
  if (progress_.words_left == 0 && progress_.bytes_to_skip == 0) restart();
  return {Parsed::kNothing, size};
}

Parsed Parser::read_inline(std::string_view input) {
  const std::size_t end = input.substr(0, kMaxInlineBytes).find('\n', progress_.examined);
  if (end == std::string_view::npos) {
    progress_.examined = input.size();
    if (input.size() < kMaxInlineBytes) return {Parsed::kIncomplete};
    return malformed("too big inline request");
  }
  restart();
  std::string_view line = input.substr(0, end);
  if (line.ends_with('\r')) line.remove_suffix(1);
  if (!split(line)) return malformed("unbalanced quotes in request");
  if (words_.empty()) return {Parsed::kNothing, end + 1};
  return {is_http(words_) ? Parsed::kHttp : Parsed::kRequest, end + 1};
}

// Quotes may begin inside a word, but must end it.
bool Parser::split(std::string_view line) {
  for (std::string_view rest = line;;) {
    take_until(rest, rest.find_first_not_of(kSpaces));
    if (rest.empty()) return true;
    const std::string_view bare = take_until(rest, rest.find_first_of(" \t\r\"'"));
    if (!rest.starts_with('"') && !rest.starts_with('\'')) {
      words_.push_back(bare);
      continue;
    }
    unquoted_.reserve(line.size());  // So that the words in it never move.
    const std::size_t start = unquoted_.size();
    unquoted_.insert(unquoted_.end(), bare.begin(), bare.end());
    const char quote = take_until(rest, 1)[0];
    if (!unquote(rest, quote)) return false;
    words_.emplace_back(unquoted_.data() + start, unquoted_.size() - start);
  }
}

bool Parser::unquote(std::string_view& rest, char quote) {
  while (!rest.empty()) {
    char byte = take_until(rest, 1)[0];
    if (byte == quote) return rest.empty() || kSpaces.find(rest[0]) != std::string_view::npos;
    if (byte == '\\' && !rest.empty() && (quote == '"' || rest[0] == quote)) {
      byte = take_escape(rest);
    }
    unquoted_.push_back(byte);
  }
  return false;
}

[[gnu::noinline]] Parsed Parser::malformed(std::string_view cause) {
  problem_ = fmt::format("ERR Protocol error: {}", cause);
  return {Parsed::kMalformed};
}

}  // namespace roost::server::resp
