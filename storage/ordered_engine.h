#pragma once

#include <memory>
#include <optional>
#include <string_view>

#include "storage/engine.h"

namespace roost::storage {

// The keys from `start` on, and before `end` if there is one.
struct KeyRange {
  std::string_view start;
  std::optional<std::string_view> end;

  bool is_empty() const { return end && *end <= start; }
};

// An engine that keeps its keys in order under one latch, and can hand over any run of them
// without copying. Its scan goes in that order, from the cursor's key on.
//
// For all of these the caller holds the latches of the engines involved, and expired keys count
// like any other.
class OrderedEngine : public Engine {
 public:
  using Engine::Engine;

  virtual std::optional<std::string_view> first_key() const = 0;
  virtual std::optional<std::string_view> last_key() const = 0;

  // Moves the keys after `key` to `right`, which is empty.
  virtual void split_into(std::string_view key, OrderedEngine& right) noexcept = 0;
  // Takes all keys of `right`, which come after all of these.
  virtual void join_with(OrderedEngine& right) noexcept = 0;
  // Moves a range into a new engine. If it throws std::bad_alloc, it has changed nothing.
  virtual std::shared_ptr<Engine> extract(const KeyRange& range) = 0;
};

// Null if the engine keeps no order.
inline OrderedEngine* as_ordered(Engine& engine) { return dynamic_cast<OrderedEngine*>(&engine); }

}  // namespace roost::storage
