#pragma once

#include <concepts>
#include <cstddef>
#include <string_view>

#include "storage/memory/memory.h"
#include "storage/stats.h"
#include "storage/tables/hash_bits.h"
#include "storage/tables/record.h"

namespace roost::storage {

// What users may ask of a kind of table.
struct TableTraits {
  std::string_view name;
  double default_max_load;
  double highest_max_load;
  bool needs_tabulation;  // It is known to degrade under a hash that is only 2-independent.
};

// A search reports its probes to one of these. Counting nothing compiles to nothing.
struct NoProbes {
  void add(std::size_t /*probes*/) {}
};
struct ProbeCount {
  void add(std::size_t probes) { total += probes; }
  std::size_t total = 0;
};

// Searches as far as the first matching tag, and starts to fetch that record.
void prefetch_first_match(const auto& table, Hash hash) {
  NoProbes probes;
  const auto prefetch = [](Record record) {
    record.prefetch();
    return true;
  };
  table.find(hash, prefetch, probes);
}

// What decides where a segment's records go: a fixed number of slots, searched in one way.
// A table never reads a key, and never grows. This is all that a new hash engine must provide.
template <class T>
concept Table = requires(T table, Account& account, std::size_t size, Hash hash, Record record,
                         Slot* slot, bool (*is_wanted)(Record), Hash (*hash_of)(Record),
                         void (*visit)(Record), ProbeCount& probes, double load, unsigned pass) {
  { T::kTraits } -> std::convertible_to<TableTraits>;
  // Every table has this many slots, times a power of two.
  { T::kFewestSlots } -> std::convertible_to<std::size_t>;
  // What theory expects at this load.
  { T::predict(load) } -> std::same_as<Cost>;

  // The sizes are the slots, and the most records that it will be given.
  T(account, size, size);
  // Starts to fetch what find() reads first.
  table.prefetch_slot(hash);
  // Once that has come, starts to fetch what it reads next. True if that is the record, or if there
  // is none. Otherwise it may be called again, with the next `pass`, counting from 0.
  { table.prefetch_record(hash, pass) } -> std::same_as<bool>;
  // The first slot with this hash's tag whose record is wanted, or null.
  { table.find(hash, is_wanted, probes) } -> std::same_as<Slot*>;
  // Adds a record that is not there. False, with nothing changed, if it needs a rebuild first.
  { table.insert(hash, record) } -> std::same_as<bool>;
  // Removes the record that was found by this hash. Other slots may move.
  table.erase(slot, hash, hash_of);
  table.for_each(visit);
};

}  // namespace roost::storage
