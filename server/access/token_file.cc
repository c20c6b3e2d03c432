#include "server/access/token_file.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <stdexcept>

#include "storage/rules.h"

namespace roost::server {
namespace {

[[noreturn]] void reject_line(std::size_t line, std::string_view problem) {
  throw std::runtime_error(fmt::format("line {}: {}", line, problem));
}

std::vector<std::string_view> words_of(std::string_view line) {
  constexpr std::string_view kBlanks = " \t";
  std::vector<std::string_view> words;
  for (;;) {
    line.remove_prefix(std::min(line.size(), line.find_first_not_of(kBlanks)));
    if (line.empty() || line.front() == '#') return words;
    line.remove_prefix(words.emplace_back(line.substr(0, line.find_first_of(kBlanks))).size());
  }
}

TokenLine read_token_line(const std::vector<std::string_view>& words, std::size_t line) {
  const auto is_visible = [](char c) { return c > ' ' && c <= '~'; };
  if (!std::ranges::all_of(words[0], is_visible) || words[0].size() > kMaxTokenBytes) {
    reject_line(line, fmt::format("a token is up to {} visible ASCII characters. Is the file "
                                  "plain text, in UTF-8?",
                                  kMaxTokenBytes));
  }
  if (words.size() < 2 || words.size() > 3) {
    reject_line(line, "write TOKEN ROLE, or TOKEN ROLE NAME-PREFIX");
  }
  const std::string prefix(words.size() == 3 ? words[2] : "");
  if (!prefix.empty() && !storage::check_name(prefix).ok()) {
    reject_line(line, "no name starts with that prefix. It takes no quotes and no wildcard");
  }
  for (const Role role : {Role::kRead, Role::kWrite, Role::kAdmin}) {
    if (words[1] == name_of(role)) return {words[0], {role, prefix}, line};
  }
  reject_line(line, "the second word must be the role: read, write or admin");
}

}  // namespace

std::vector<TokenLine> parse_tokens(std::string_view text) {
  constexpr std::string_view kByteOrderMark = "\xef\xbb\xbf";
  if (text.starts_with(kByteOrderMark)) text.remove_prefix(kByteOrderMark.size());
  std::vector<TokenLine> tokens;
  std::map<std::string_view, std::size_t> first_lines;
  for (std::size_t line = 1; !text.empty(); ++line) {
    const std::size_t end = std::min(text.size(), text.find_first_of("\r\n"));
    const std::vector<std::string_view> words = words_of(text.substr(0, end));
    text.remove_prefix(end);
    text.remove_prefix(text.starts_with("\r\n") ? 2 : std::min<std::size_t>(text.size(), 1));
    if (words.empty()) continue;
    tokens.push_back(read_token_line(words, line));
    if (const auto [first, is_new] = first_lines.emplace(words[0], line); !is_new) {
      reject_line(line, fmt::format("that token was already given on line {}", first->second));
    }
  }
  return tokens;
}

}  // namespace roost::server
