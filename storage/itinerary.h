#pragma once

#include <functional>
#include <list>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "storage/dictionary.h"

namespace roost::storage {

// What a checkpoint has yet to visit of the dictionaries that it captured. The catalog's lock
// guards it.
//
// The walk reads live engines, and replaying the log repairs what writers change meanwhile. That
// needs every key to be written under the dictionary that held it at the capture, wherever splits
// and joins have taken it since. So the unvisited ranges move with their keys. A range only ever
// shrinks to the side of each cut on which it lies, so a key that is newer than the capture takes
// the same turns at replay, and never makes a replayed join overlap.
class Itinerary {
 public:
  using Visitor = std::function<void(DictionaryId origin, const Entry&)>;

  void add(const Dictionary& dictionary);

  // Visits a bounded number of entries, under a latch. False when none are left.
  Result<bool> advance(const Visitor& visit);

  // The keys after `key` move from `left` to `right`.
  void split(const Dictionary& left, std::string_view key, const Dictionary& right) noexcept;
  // All keys are about to move from `right` to `left`. The caller holds both latches.
  void join(const Dictionary& left, const Dictionary& right) noexcept;

 private:
  struct Leg {
    DictionaryId origin;
    Cursor from{};
    std::optional<std::string> end{};
  };
  using Legs = std::list<Leg>;  // In the order of their keys.
  struct Stop {
    std::shared_ptr<Engine> engine;
    Legs legs{};
  };

  // Removes and returns the part of `legs` from `key` on.
  static Legs cut(Legs& legs, const std::string& key);
  Legs take(DictionaryId id);
  void put(const Dictionary& dictionary, Legs legs);

  std::map<DictionaryId, Stop> stops_;            // None is without legs.
  std::vector<std::shared_ptr<Engine>> visited_;  // So that none is freed under the lock.
  bool is_lost_ = false;                          // An allocation failed while keys moved.
};

}  // namespace roost::storage
