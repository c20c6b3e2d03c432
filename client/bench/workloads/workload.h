// What passes between a workload and a protocol, neither of which knows the other.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <utility>

#include "client/bench/workloads/dataset.h"
#include "client/bench/workloads/tally.h"

namespace roost::bench {

using Clock = std::chrono::steady_clock;

// One operation, small enough to be remembered until its answer comes. Keys are indexes of a
// Dataset.
struct Step {
  enum class Kind : std::uint8_t { kGet, kPut, kErase, kRange, kUnion };

  Kind kind = Kind::kGet;
  Edition edition = Edition::kLoaded;  // What a put stores, or the oldest that a get may find.
  bool then_put = false;               // For a get: the operation goes on with a put of the key.
  std::uint32_t index = 0;
  std::uint32_t partner = 0;  // For a union.
  std::uint32_t length = 0;   // For a range: the most entries.
  std::uint32_t present = 0;  // For a range: no index below this may be left out.
  Clock::time_point due{};    // Where its latency starts.
};

// Its views last only for the call that is given it.
struct Answer {
  using Entry = std::pair<std::string_view, std::string_view>;

  std::optional<std::string_view> refusal{};
  std::optional<bool> found{};  // Whether the keys were present. RESP does not tell of a put's.
  bool applied = false;         // For a write: whether it changed anything.
  bool more = false;            // For a range: whether another page follows.
  std::string_view value{};
  std::span<const Entry> entries{};
  std::uint64_t set_size = 0;  // For a union.
};

// Chooses one thread's operations and judges their answers.
class Workload {
 public:
  virtual ~Workload() = default;

  // Every step that is chosen must be sent.
  virtual void choose(std::span<Step> steps) = 0;
  virtual void check(const Step& step, const Answer& answer) = 0;

  const Tally& tally() const { return tally_; }

 protected:
  Tally tally_;
};

}  // namespace roost::bench
