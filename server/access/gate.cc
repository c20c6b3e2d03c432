#include "server/access/gate.h"

#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <spdlog/spdlog.h>
#include <strings.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <mutex>
#include <stdexcept>
#include <system_error>

#include "server/access/token_file.h"
#include "storage/hashing/random.h"

namespace roost::server {
namespace {

using storage::Error;
using storage::Reason;

constexpr std::size_t kShortestGoodToken = 16;

std::uint64_t start_of(const Gate::Digest& digest) {
  std::uint64_t start = 0;
  std::memcpy(&start, digest.data(), sizeof start);
  return start;
}

std::string read_token_file(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  std::string text;
  for (std::array<char, 4096> piece; file && text.size() <= kMaxTokenFileBytes;) {
    file.read(piece.data(), piece.size());
    text.append(piece.data(), static_cast<std::size_t>(file.gcount()));
  }
  if (text.size() > kMaxTokenFileBytes) throw std::runtime_error("is over the limit of 16 MiB");
  if (!file.eof()) {
    throw std::runtime_error("cannot be read: " + std::generic_category().message(errno));
  }
  return text;
}

void warn_if_public(const std::string& path) {
  using std::filesystem::perms;
  std::error_code unknown;
  const perms mode = std::filesystem::status(path, unknown).permissions();
  if (!unknown && (mode & perms::others_read) != perms::none) {
    spdlog::warn("every user of this machine can read {}: chmod o-r it", path);
  }
}

}  // namespace

Gate::Gate(std::string tokens_path)
    : path_(std::move(tokens_path)), salt_{storage::system_random(), storage::system_random()} {
  reload();
  if (needs_tokens() && table_.empty()) {
    throw std::runtime_error(path_ + " holds no token. Add lines of TOKEN ROLE [NAME-PREFIX]");
  }
}

void Gate::reload() {
  if (!needs_tokens()) return;
  Table table;
  try {
    const std::string text = read_token_file(path_);
    for (const auto& [token, grant, line] : parse_tokens(text)) {
      if (token.size() < kShortestGoodToken) {
        spdlog::warn(
            "{} line {}: so short a token can be guessed. `openssl rand -hex 32` makes a "
            "good one",
            path_, line);
      }
      const Digest digest = digest_of(token);
      table.emplace(start_of(digest), Known{digest, grant});
    }
  } catch (const std::runtime_error& problem) {
    throw std::runtime_error(fmt::format("the tokens file {} {}", path_, problem.what()));
  }
  warn_if_public(path_);
  const std::size_t count = table.size();
  {
    const std::unique_lock lock(mutex_);
    table_.swap(table);
    edition_.fetch_add(1, std::memory_order_release);
  }
  if (count == 0) spdlog::warn("{} holds no token, so every caller is refused", path_);
  spdlog::info("read {} {} from {}", count, count == 1 ? "token" : "tokens", path_);
}

storage::Result<Gate::Pass> Gate::admit(std::string_view token) const {
  Pass pass;
  if (!needs_tokens()) {
    pass.grant_.role = Role::kAdmin;
    pass.edition_ = edition_.load(std::memory_order_relaxed);
    return pass;
  }
  if (token.empty()) return Error{Reason::kUnauthenticated, "this server needs a token"};
  pass.digest_ = digest_of(token);
  ROOST_TRY(look_up(pass));
  return pass;
}

Gate::Digest Gate::digest_of(std::string_view token) const {
  // Looked up once: OpenSSL would otherwise search its providers, under a lock, at each call.
  static const EVP_MD* const sha256 = EVP_MD_fetch(nullptr, "SHA256", nullptr);
  std::string salted(reinterpret_cast<const char*>(salt_.data()), sizeof salt_);
  salted += token;
  Digest digest;
  const int done =
      EVP_Digest(salted.data(), salted.size(), digest.data(), nullptr, sha256, nullptr);
  storage::invariant(done == 1, "OpenSSL can compute SHA-256");
  return digest;
}

storage::Status Gate::look_up(Pass& pass) const {
  const std::shared_lock lock(mutex_);
  const auto [first, last] = table_.equal_range(start_of(pass.digest_));
  const auto known = std::find_if(first, last, [&](const auto& each) {
    return CRYPTO_memcmp(each.second.digest.data(), pass.digest_.data(), sizeof(Digest)) == 0;
  });
  if (known == last) {
    return Error{Reason::kUnauthenticated, "the server does not know this token, or no longer"};
  }
  pass.grant_ = known->second.grant;
  pass.edition_ = edition_.load(std::memory_order_relaxed);
  return {};
}

std::string_view bearer_token(std::string_view authorization) {
  constexpr std::string_view kScheme = "Bearer ";
  const std::string scheme(authorization.substr(0, kScheme.size()));
  if (strcasecmp(scheme.c_str(), "Bearer ") != 0) return {};
  authorization.remove_prefix(kScheme.size());
  return authorization.substr(std::min(authorization.size(), authorization.find_first_not_of(' ')));
}

}  // namespace roost::server
