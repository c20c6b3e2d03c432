#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>

namespace roost::server::http2 {

// Bounds the bytes that all connections together have received and not yet served. Thread-safe.
class Budget {
 public:
  // Each connection may hold this much outside it, so that small requests always get through.
  static constexpr std::size_t kExemptBytes = 256 * 1024;

  // What one connection holds. It is for one thread.
  class Share {
   public:
    explicit Share(Budget& budget) : budget_(budget) {}
    Share(const Share&) = delete;
    Share& operator=(const Share&) = delete;
    ~Share() { give_back(held_); }

    [[nodiscard]] bool take(std::size_t bytes) {
      const std::size_t more = counted(held_ + bytes) - counted(held_);
      if (more > 0 && budget_.used_.fetch_add(more) + more > budget_.limit_) {
        budget_.used_ -= more;
        return false;
      }
      held_ += bytes;
      return true;
    }

    void give_back(std::size_t bytes) {
      if (held_ > kExemptBytes) budget_.used_ -= counted(held_) - counted(held_ - bytes);
      held_ -= bytes;
    }

   private:
    static std::size_t counted(std::size_t held) { return held - std::min(held, kExemptBytes); }

    Budget& budget_;
    std::size_t held_ = 0;
  };

  explicit Budget(std::size_t limit) : limit_(limit) {}

  std::size_t used() const { return used_; }

 private:
  const std::size_t limit_;
  std::atomic<std::size_t> used_ = 0;
};

}  // namespace roost::server::http2
