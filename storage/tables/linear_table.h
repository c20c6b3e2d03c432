#pragma once

#include "storage/tables/open_slots.h"

namespace roost::storage {

// Linear probing, sixteen tags at a time. Deletion shifts records back, so there are no
// tombstones. At least one slot is always empty, which ends every search.
class LinearTable : public OpenSlots {
 public:
  static constexpr TableTraits kTraits{"linear", 0.8, 0.95, /*needs_tabulation=*/true};

  static Cost predict(double load) {
    const double run = 1 / (1 - load);
    return {.hit = (1 + run) / 2, .miss = (1 + (run * run)) / 2};
  }

  LinearTable(Account& account, std::size_t slots, std::size_t /*most_records*/)
      : OpenSlots(account, slots) {}

  bool prefetch_record(Hash hash, unsigned /*pass*/) const {
    prefetch_first_match(*this, hash);
    return true;
  }

  Slot* find(Hash hash, auto is_wanted, auto& probes) const {
    for (std::size_t at = home(hash);;) {
      // Groups are aligned, so none crosses the end of the table.
      const std::size_t skipped = at % kTagGroup;
      const Tag* const group = tags() + at - skipped;
      const std::uint32_t empty = match_tags(group, kEmpty) >> skipped;
      const std::uint32_t before_empty = (empty - 1) & ~empty;
      std::uint32_t matches = (match_tags(group, tag_of(hash)) >> skipped) & before_empty;
      for (; matches != 0; matches &= matches - 1) {
        Slot* const slot = slots() + at + first_match(matches);
        if (is_wanted(slot->record())) {
          probes.add(first_match(matches) + 1);
          return slot;
        }
      }
      if (empty != 0) {
        probes.add(first_match(empty) + 1);
        return nullptr;
      }
      probes.add(kTagGroup - skipped);
      at = wrap(at - skipped + kTagGroup);
    }
  }

  bool insert(Hash hash, Record record) {
    std::size_t at = home(hash);
    while (tags()[at] != kEmpty) at = wrap(at + 1);
    fill(at, tag_of(hash), record);
    return true;
  }

  void erase(Slot* slot, Hash /*hash*/, auto hash_of) {
    std::size_t hole = position(slot);
    for (std::size_t at = wrap(hole + 1); tags()[at] != kEmpty; at = wrap(at + 1)) {
      const Record record = slots()[at].record();
      const bool passed_the_hole = wrap(at - home(hash_of(record))) >= wrap(at - hole);
      if (passed_the_hole) {
        fill(hole, tags()[at], record);
        hole = at;
      }
    }
    tags()[hole] = kEmpty;
  }
};

}  // namespace roost::storage
