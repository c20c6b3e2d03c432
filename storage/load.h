#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <stop_token>
#include <string>
#include <vector>

#include "storage/duplicates.h"
#include "storage/site.h"

namespace roost::storage {

struct LoadTarget {
  std::string name;
  Choices choices;
  bool replace = false;
  OnDuplicate on_duplicate = OnDuplicate::kError;
};

struct LoadEntry {
  std::string_view key;
  std::string_view value;
  Expiry expiry;
  std::uint64_t line = 0;  // For messages. 0 means the entry's position.
};

struct RefusedPair {
  std::string left;
  std::string right;
  std::uint64_t line = 0;
};

struct LoadReport {
  static constexpr std::size_t kMostRefusedShown = 10;

  std::uint64_t loaded = 0;
  std::uint64_t duplicates = 0;
  bool created = false;
  Summary summary;
  // Of the pairs that a forest was given: those that merged two sets, or would pass its limit.
  std::uint64_t merges = 0;
  std::uint64_t refused = 0;
  std::vector<RefusedPair> first_refused{};
};

// Takes in entries out of sight, and then publishes them. Destroying a load that is not committed
// discards it, and after an error that is all there is left to do. For one thread at a time.
class Load {
 public:
  static Result<std::unique_ptr<Load>> begin(const Site& site, LoadTarget target, Fence& fence);
  virtual ~Load() = default;

  // If so, add() is not for a serving thread.
  virtual bool waits_for_disk() const = 0;
  virtual Status add(std::span<const LoadEntry> entries, Fence& fence) = 0;

  // It may take long, so it is not for a serving thread. May return kNotYet.
  virtual Result<LoadReport> commit(Fence& fence, const std::stop_token& stop = {}) = 0;
};

// Says which entry of a load an error is about.
Error at_line(std::uint64_t line, const Error& error);

}  // namespace roost::storage
