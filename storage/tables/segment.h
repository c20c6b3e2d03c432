#pragma once

#include <xxhash.h>

#include <algorithm>
#include <array>
#include <vector>

#include "storage/tables/arena.h"
#include "storage/tables/blueprint.h"
#include "storage/tables/table.h"

namespace roost::storage {

struct HashedRecord {
  Record record;
  Hash hash;
};

// The entries of one range of hashes: a table of fixed size, and the arena that it points into.
// Not thread-safe. If a method throws std::bad_alloc, it has changed nothing.
template <Table T>
class Segment {
 public:
  // Its keys share the first `depth` bits below the part's. With a salt, the table is addressed
  // by a function of its own, which separates even keys that the dictionary's hash does not.
  Segment(const Blueprint& blueprint, std::size_t slots, unsigned depth, std::uint64_t salt = 0)
      : salt_(salt),
        table_(blueprint.account(), slots, blueprint.most_records(slots)),
        arena_(blueprint.account()),
        most_records_(blueprint.most_records(slots)),
        slots_(slots),
        depth_(depth),
        blueprint_(blueprint) {}
  Segment(const Segment&) = delete;
  Segment& operator=(const Segment&) = delete;

  ~Segment() {
    if (arena_.loose_bytes() > 0) table_.for_each([&](Record record) { arena_.remove(record); });
  }

  // The cache misses of a lookup, to be started well before it. See Table.
  void prefetch_slot(const HashedKey& key) const { table_.prefetch_slot(local_hash(key)); }
  bool prefetch_record(const HashedKey& key, unsigned pass) const {
    return table_.prefetch_record(local_hash(key), pass);
  }

  Slot* find(const HashedKey& key, auto&& probes) const {
    const auto has_key = [&](Record record) { return record.key() == key.bytes; };
    return table_.find(local_hash(key), has_key, probes);
  }

  // A record that is present, for a caller that knows its hash but not its key.
  Record recall(Hash hash, auto is_wanted) const {
    NoProbes probes;
    if (salt_ == 0) return table_.find(hash, is_wanted, probes)->record();
    Record wanted(nullptr);
    table_.for_each([&](Record record) {
      if (wanted.bytes() == nullptr && is_wanted(record)) wanted = record;
    });
    return wanted;
  }

  // Adds an absent key. False if the segment must be rebuilt first.
  [[nodiscard]] bool insert(Hash hash, const Entry& entry) {
    return count_ < most_records_ && link(hash, arena_.add(entry), entry);
  }
  // The same for a record of another segment, which keeps its own.
  [[nodiscard]] bool insert(const HashedRecord& from) {
    return count_ < most_records_ && link(from.hash, arena_.copy(from.record), from.record.entry());
  }

  // Replaces an entry with one of the same size.
  void overwrite(Slot* slot, const Entry& entry) noexcept {
    slot->record().write(entry, slot->record().is_loose());
    note_expiry(entry.expiry);
  }
  void replace(Slot* slot, const Entry& entry) { relink(slot, arena_.add(entry)); }
  void replace(Slot* slot, const LooseRecord& loose) noexcept {
    relink(slot, arena_.share(loose.record()));
  }

  void erase(Slot* slot, const HashedKey& key) noexcept {
    const Record record = slot->record();
    table_.erase(slot, local_hash(key), [&](Record other) { return local_hash(hashed(other)); });
    arena_.remove(record);
    --count_;
  }

  // Visits every record, in no useful order, fetching each ahead of its visit.
  void for_each(auto visit) const {
    constexpr std::size_t kAhead = 16;
    std::array<char*, kAhead> ring{};
    std::size_t seen = 0;
    table_.for_each([&](Record record) {
      record.prefetch();
      if (seen >= kAhead) visit(Record(ring[seen % kAhead]));
      ring[seen++ % kAhead] = record.bytes();
    });
    for (std::size_t i = seen - std::min(seen, kAhead); i < seen; ++i) {
      visit(Record(ring[i % kAhead]));
    }
  }

  void collect(std::vector<HashedRecord>& records) const {
    records.reserve(records.size() + count_);
    for_each([&](Record record) { records.push_back({record, hashed(record).hash}); });
  }

  // Erases the entries that have expired, if `may_erase` agrees when it is shown their keys.
  // Returns how many it erased.
  std::size_t erase_expired(Time now, auto may_erase) {
    std::vector<std::string_view> keys;
    Time next = kNever;
    for_each([&](Record record) {
      const Entry entry = record.entry();
      if (entry.expired(now)) {
        keys.push_back(entry.key);
      } else {
        next = std::min(next, entry.expiry);
      }
    });
    if (!keys.empty() && !may_erase(keys)) return 0;
    for (const std::string_view bytes : keys) {
      const HashedKey key{bytes, blueprint_.hash(bytes)};
      erase(find(key, NoProbes()), key);
    }
    earliest_expiry_ = next;
    return keys.size();
  }

  // No entry expires before this.
  Time earliest_expiry() const { return earliest_expiry_; }

  std::size_t count() const { return count_; }
  std::size_t slots() const { return slots_; }
  double load() const { return static_cast<double>(count_) / static_cast<double>(slots_); }
  unsigned depth() const { return depth_; }
  const Arena& arena() const { return arena_; }

  // Searches as for an absent key with this hash.
  void probe_for_absent(Hash hash, ProbeCount& probes) const {
    table_.find(hash, [](Record /*record*/) { return false; }, probes);
  }

 private:
  HashedKey hashed(Record record) const { return {record.key(), blueprint_.hash(record.key())}; }

  Hash local_hash(const HashedKey& key) const {
    return salt_ == 0 ? key.hash : XXH3_64bits_withSeed(key.bytes.data(), key.bytes.size(), salt_);
  }

  bool link(Hash hash, Record record, const Entry& entry) noexcept {
    if (!table_.insert(local_hash({entry.key, hash}), record)) {
      arena_.remove(record);
      return false;
    }
    ++count_;
    note_expiry(entry.expiry);
    return true;
  }

  void relink(Slot* slot, Record record) noexcept {
    arena_.remove(slot->record());
    slot->hold(record);
    note_expiry(record.entry().expiry);
  }

  void note_expiry(Time expiry) {
    if (expiry < earliest_expiry_) earliest_expiry_ = expiry;
  }

  const std::uint64_t salt_;
  T table_;
  Arena arena_;
  std::size_t count_ = 0;
  const std::size_t most_records_;
  Time earliest_expiry_ = kNever;
  const std::size_t slots_;
  const unsigned depth_;
  const Blueprint& blueprint_;
};

}  // namespace roost::storage
