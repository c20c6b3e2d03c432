#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "server/access/grant.h"

namespace roost::server {

inline constexpr std::size_t kMaxTokenBytes = 1024;
inline constexpr std::size_t kMaxTokenFileBytes = 16 * 1024 * 1024;

struct TokenLine {
  std::string_view token;
  Grant grant;
  std::size_t line;
};

// Reads lines of `TOKEN ROLE [NAME-PREFIX]`, in which a word that starts with # begins a comment.
// Throws std::runtime_error with a message that quotes nothing, since any word may be a secret.
std::vector<TokenLine> parse_tokens(std::string_view text);

}  // namespace roost::server
