#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <utility>

#include "server/metrics/traffic.h"
#include "server/net/bytes.h"
#include "storage/log/sequence.h"

namespace roost::server::resp {

// Replies that leave together, once `fence` is committed.
class Parcel {
 public:
  static constexpr std::size_t kMostMethods = 64;

  bool is_empty() const { return bytes.size() == 0; }
  // The memory that waits for it to leave: here, and in the log's queue.
  std::size_t weight() const { return bytes.size() + written_bytes; }

  // One more of the replies is to this method of the metrics.
  void count(std::size_t method) {
    if (methods_ == 0) began_ = Steady::now();
    methods_ |= std::uint64_t{1} << method;
    ++requests_[method];
  }

  // Call this when it is committed. Each request is taken to be as old as the first.
  void release(Meter& meter) {
    written_bytes = 0;
    const std::chrono::nanoseconds took = Steady::now() - began_;
    for (; methods_ != 0; methods_ &= methods_ - 1) {
      const auto method = static_cast<std::size_t>(std::countr_zero(methods_));
      meter.answered(method, took, std::exchange(requests_[method], 0));
    }
  }

  Bytes bytes;
  storage::Fence fence;
  std::size_t written_bytes = 0;

 private:
  Steady::time_point began_;
  std::uint64_t methods_ = 0;  // A bit for each that has requests.
  std::array<std::uint32_t, kMostMethods> requests_{};
};

}  // namespace roost::server::resp
