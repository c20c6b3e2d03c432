#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "server/resp/parser.h"

namespace roost::server::resp {

// The words of each request. For anything else, the one word is "HTTP" or the error.
using Transcript = std::vector<std::vector<std::string>>;

// What a parser makes of `input` if that arrives in pieces of `step` bytes. What it has not
// consumed moves with each piece, and has no slack behind it.
inline Transcript transcribe(std::string_view input, std::size_t step,
                             bool is_authenticated = true) {
  Parser parser;
  Transcript transcript;
  std::size_t consumed = 0;
  for (std::size_t arrived = 0; arrived < input.size();) {
    arrived += std::min(step, input.size() - arrived);
    const std::vector<char> buffer(input.begin() + consumed, input.begin() + arrived);
    for (std::string_view rest(buffer.data(), buffer.size());;) {
      const auto [kind, size] = parser.next(rest, is_authenticated);
      if (kind == Parsed::kIncomplete) break;
      if (kind == Parsed::kRequest) {
        transcript.emplace_back(parser.words().begin(), parser.words().end());
      } else if (kind != Parsed::kNothing) {
        transcript.push_back({kind == Parsed::kHttp ? "HTTP" : parser.problem()});
      }
      if (kind == Parsed::kMalformed || kind == Parsed::kHttp) return transcript;
      rest = rest.substr(size);
      consumed += size;
    }
  }
  return transcript;
}

inline std::string encode(const std::vector<std::string>& words) {
  std::string request = '*' + std::to_string(words.size()) + "\r\n";
  for (const std::string& word : words) {
    request.append("$").append(std::to_string(word.size())).append("\r\n");
    request.append(word).append("\r\n");
  }
  return request;
}

}  // namespace roost::server::resp
