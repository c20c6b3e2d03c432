#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <shared_mutex>
#include <string>
#include <string_view>
#include <unordered_map>

#include "server/access/grant.h"

namespace roost::server {

// Knows the tokens, and turns one into a grant. Thread-safe.
//
// It keeps only salted SHA-256 digests, so the time that it takes says nothing about any token.
class Gate {
 public:
  using Digest = std::array<unsigned char, 32>;

  // A caller's standing, for as long as its call or connection lasts.
  class Pass {
   public:
    const Grant& grant() const { return grant_; }

   private:
    friend class Gate;
    Digest digest_{};
    std::uint64_t edition_ = 0;
    Grant grant_;
  };

  // With an empty path, everybody is an admin. Otherwise it throws as reload() does, and also if
  // the file holds no token.
  explicit Gate(std::string tokens_path = {});

  bool needs_tokens() const { return !path_.empty(); }

  // Reads the file again, and logs the outcome. If that throws std::runtime_error, with a message
  // for the operator, the old tokens stay.
  void reload();

  // `token` is empty if none was shown.
  storage::Result<Pass> admit(std::string_view token) const;
  // Call this before each request. It brings the grant up to date, or fails if the token is gone.
  storage::Status renew(Pass& pass) const {
    return pass.edition_ == edition_.load(std::memory_order_acquire) ? storage::Status()
                                                                     : look_up(pass);
  }

 private:
  struct Known {
    Digest digest;
    Grant grant;
  };
  using Table = std::unordered_multimap<std::uint64_t, Known>;  // By the start of the digest.

  Digest digest_of(std::string_view token) const;
  storage::Status look_up(Pass& pass) const;

  const std::string path_;
  const std::array<std::uint64_t, 2> salt_;
  mutable std::shared_mutex mutex_;
  Table table_;
  std::atomic<std::uint64_t> edition_ = 1;  // Rises with each reload.
};

// The token in the value of an Authorization header, or nothing if its scheme is not Bearer.
std::string_view bearer_token(std::string_view authorization);

}  // namespace roost::server
