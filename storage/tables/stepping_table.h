#pragma once

#include <cmath>

#include "storage/tables/open_slots.h"

namespace roost::storage {

// Open addressing whose probes jump, by `Steps`. Deletion leaves a tombstone. Tombstones count
// as load, so an insert is refused when they pile up, and the rebuild that follows clears them.
template <class Steps>
class SteppingTable : public OpenSlots {
 public:
  static constexpr TableTraits kTraits = Steps::kTraits;

  static Cost predict(double load) { return Steps::predict(load); }

  SteppingTable(Account& account, std::size_t slots, std::size_t most_records)
      : OpenSlots(account, slots), empties_to_spare_(most_records) {}

  bool prefetch_record(Hash hash, unsigned /*pass*/) const {
    prefetch_first_match(*this, hash);
    return true;
  }

  Slot* find(Hash hash, auto is_wanted, auto& probes) const {
    const Tag tag = tag_of(hash);
    Steps steps(hash);
    for (std::size_t at = home(hash);; at = wrap(at + steps.next())) {
      probes.add(1);
      if (tags()[at] == tag && is_wanted(slots()[at].record())) return slots() + at;
      if (tags()[at] == kEmpty) return nullptr;
    }
  }

  bool insert(Hash hash, Record record) {
    Steps steps(hash);
    std::size_t at = home(hash);
    while (tags()[at] > kTombstone) at = wrap(at + steps.next());
    if (tags()[at] == kEmpty) {
      if (empties_to_spare_ == 0) return false;
      --empties_to_spare_;
    }
    fill(at, tag_of(hash), record);
    return true;
  }

  void erase(Slot* slot, Hash /*hash*/, auto /*hash_of*/) { tags()[position(slot)] = kTombstone; }

 private:
  std::size_t empties_to_spare_;
};

// Steps of 1, 2, 3, ... reach the triangular numbers, which cover a table of 2^k slots.
class TriangularSteps {
 public:
  static constexpr TableTraits kTraits{"quadratic", 0.8, 0.95, /*needs_tabulation=*/false};

  // Knuth's approximation for secondary clustering.
  static Cost predict(double load) {
    const double log_free = std::log1p(-load);
    return {.hit = 1 - log_free - (load / 2), .miss = (1 / (1 - load)) - load - log_free};
  }

  explicit TriangularSteps(Hash /*hash*/) {}
  std::size_t next() { return ++step_; }

 private:
  std::size_t step_ = 0;
};

// One step for each key, from a second hash. It is odd, so it covers a table of 2^k slots.
class HashedSteps {
 public:
  static constexpr TableTraits kTraits{"double", 0.8, 0.95, /*needs_tabulation=*/false};

  static Cost predict(double load) {
    return {.hit = load == 0 ? 1 : -std::log1p(-load) / load, .miss = 1 / (1 - load)};
  }

  explicit HashedSteps(Hash hash) : step_(((hash * 0x9e3779b97f4a7c15) >> 40) | 1) {}
  std::size_t next() const { return step_; }

 private:
  std::size_t step_;
};

using QuadraticTable = SteppingTable<TriangularSteps>;
using DoubleTable = SteppingTable<HashedSteps>;

}  // namespace roost::storage
