#pragma once

#include <array>
#include <mutex>
#include <utility>

#include "storage/batch.h"
#include "storage/engine.h"
#include "storage/tables/hash_order.h"
#include "storage/tables/part.h"
#include "storage/tables/probe_survey.h"
#include "storage/upkeep.h"

namespace roost::storage {

// A hash dictionary: 256 parts, each with its own latch and directory of segments. `T` decides
// what happens inside a segment.
template <Table T>
class HashEngine final : public Engine {
 public:
  HashEngine(Memory& memory, const Options& options, const Hasher& hasher, std::uint64_t seed)
      : Engine(options),
        account_(memory, sizeof(HashEngine)),
        blueprint_(account_, hasher, options.max_load, seed) {}

  // Takes a window of keys at a time: first starts their cache misses, so that those overlap, and
  // then performs their operations, strictly in order.
  [[gnu::flatten]] std::size_t execute(std::span<const Operation> operations,
                                       Batch& batch) override {
    std::array<HashedKey, kWindow> window;
    for (std::size_t done = 0; done < operations.size();) {
      const std::span keys(window.data(), std::min(kWindow, operations.size() - done));
      for (std::size_t i = 0; i < keys.size(); ++i) {
        const std::string_view key = operations[done + i].key;
        keys[i] = {key, blueprint_.hash(key)};
        prefetch_line_to_write(&part(keys[i].hash));
      }
      prefetch(keys, /*may_insert=*/operations[done].action == Action::kPut);
      for (const HashedKey& key : keys) {
        Latch& latch = part(key.hash).latch;
        const std::lock_guard lock(latch);
        if (!batch.perform(operations[done], latch, place(key))) return done;
        ++done;
      }
    }
    return operations.size();
  }

  // The position is the hash, which no split or merge changes.
  Result<bool> scan(Cursor& cursor, Page& page) override {
    const Hash from = cursor.position;
    Part<T>& at = part(from);
    const std::lock_guard lock(at.latch);
    page.enter(at.latch);
    if (const Segment<T>* segment = at.directory.segment(from)) {
      const bool from_start = (from & bits_below(segment->depth())) == 0 && cursor.key.empty();
      const std::size_t bytes = segment->arena().packed_bytes() + segment->arena().loose_bytes();
      if (from_start && page.has_room(segment->count(), bytes)) {
        segment->for_each([&](Record record) { page.add(record.entry()); });
      } else {
        std::vector<HashedRecord> records;
        segment->collect(records);
        if (!add_in_hash_order(std::move(records), cursor, page)) return true;
      }
    }
    cursor = {at.directory.segment_end(from) + 1};
    return cursor.position != 0;
  }

  void tidy(Upkeep& upkeep) override {
    alarm_.clear();
    for (Part<T>& each : parts_) tidy(each, upkeep);
  }
  Time tidy_at() const override { return alarm_.due(); }

  Details details() override {
    constexpr std::size_t kEnoughKeys = 50'000;
    HashStats stats;
    ProbeSurvey survey;
    std::uint64_t keys = 0;
    for (Part<T>& each : parts_) {
      const std::lock_guard lock(each.latch);
      if (each.directory.count() == 0) continue;
      keys += each.directory.count();
      const Hash first = first_hash(each);
      if (survey.keys() < kEnoughKeys) survey.add(*each.directory.segment(first));
      for (Hash hash = first; covers(each, hash); hash = each.directory.segment_end(hash) + 1) {
        stats.slots += each.directory.segment(hash)->slots();
        ++stats.segments;
      }
    }
    if (keys > 0) stats.load_factor = static_cast<double>(keys) / static_cast<double>(stats.slots);
    survey.report(stats);
    return stats;
  }

  std::uint64_t memory_bytes() const override { return account_.bytes(); }

  Latch& latch(std::string_view key) override { return part(blueprint_.hash(key)).latch; }

  std::vector<Latch*> latches() override {
    std::vector<Latch*> all;
    all.reserve(parts_.size());
    for (Part<T>& each : parts_) all.push_back(&each.latch);
    return all;
  }

  std::optional<Entry> find(std::string_view key) const override {
    const Hash hash = blueprint_.hash(key);
    const Slot* const slot = parts_[part_of(hash)].directory.find({key, hash});
    return slot == nullptr ? std::nullopt : std::optional(slot->record().entry());
  }

  Status for_each(const EntryPredicate& visit) const override {
    bool goes_on = true;
    Hash hash = 0;
    do {
      const Directory<T>& directory = parts_[part_of(hash)].directory;
      if (const Segment<T>* segment = directory.segment(hash)) {
        segment->for_each([&](Record record) { goes_on = goes_on && visit(record.entry()); });
      }
      hash = directory.segment_end(hash) + 1;
    } while (goes_on && hash != 0);
    return {};
  }

  std::uint64_t count(Time /*now*/) const override {
    std::uint64_t total = 0;
    for (const Part<T>& each : parts_) total += each.directory.count();
    return total;
  }

  std::unique_ptr<PreparedWrites> prepare(Change writes) override {
    auto prepared = std::make_unique<Prepared>(*this, writes.size());
    for (const Effect& write : writes) prepared->add(write);
    return prepared;
  }

 private:
  static constexpr std::size_t kWindow = 16;
  static constexpr unsigned kMostPasses = 4;

  // A new record waits outside the arenas, where no rebuild can move it. A new key gets its slot
  // now, holding an empty value that nobody can see while the latch is held.
  class Prepared final : public PreparedWrites {
   public:
    Prepared(HashEngine& engine, std::size_t size) : engine_(engine) { writes_.reserve(size); }

    ~Prepared() override {
      for (const Write& write : writes_) {
        if (write.has_placeholder) engine_.place(write.key).erase();
      }
    }

    void add(const Effect& effect) {
      const HashedKey key{effect.entry.key, engine_.blueprint_.hash(effect.entry.key)};
      Write& write = writes_.emplace_back(Write{effect, key});
      HashPlace<T> place = engine_.place(key);
      if (effect.kind == Effect::kErase || place.fits(effect.entry)) return;
      write.record.emplace(engine_.account_, effect.entry);
      if (place.entry()) return;
      place.store(Entry{key.bytes});
      write.has_placeholder = true;
    }

    // NOLINTNEXTLINE(bugprone-exception-escape): an entry that fits is stored without allocating.
    void apply() noexcept override {
      for (const Write& write : writes_) {
        HashPlace<T> place = engine_.place(write.key);
        if (write.effect.kind == Effect::kErase) {
          place.erase();
        } else if (write.record) {
          place.store(*write.record);
        } else {
          place.store(write.effect.entry);
        }
      }
      writes_.clear();
    }

   private:
    struct Write {
      const Effect& effect;
      HashedKey key;
      std::optional<LooseRecord> record{};
      bool has_placeholder = false;
    };

    HashEngine& engine_;
    std::vector<Write> writes_;
  };

  Part<T>& part(Hash hash) { return parts_[part_of(hash)]; }
  bool covers(const Part<T>& each, Hash hash) const { return &parts_[part_of(hash)] == &each; }
  Hash first_hash(const Part<T>& each) const {
    return static_cast<Hash>(&each - parts_.data()) << (64 - kPartBits);
  }

  HashPlace<T> place(const HashedKey& key) { return {blueprint_, alarm_, part(key.hash), key}; }

  // Each address that a lookup reads comes from the one before. So this makes passes over the keys,
  // and each pass follows what the last one fetched, for the keys whose record is not yet reached.
  void prefetch(std::span<const HashedKey> keys, bool may_insert) {
    std::array<const HashedKey*, kWindow> pending;
    std::size_t count = 0;
    for (const HashedKey& key : keys) {
      const std::lock_guard lock(part(key.hash).latch);
      if (const Segment<T>* segment = part(key.hash).directory.segment(key.hash)) {
        segment->prefetch_slot(key);
        pending[count++] = &key;
      }
    }
    for (unsigned pass = 0; pass < kMostPasses; ++pass) {
      for (const HashedKey* key : std::span(pending.data(), std::exchange(count, 0))) {
        const std::lock_guard lock(part(key->hash).latch);
        const Segment<T>* segment = part(key->hash).directory.segment(key->hash);
        if (segment == nullptr) continue;
        if (may_insert && pass == 0) segment->arena().prefetch_room();
        if (!segment->prefetch_record(*key, pass)) pending[count++] = key;
      }
    }
  }

  void tidy(Part<T>& each, Upkeep& upkeep) {
    std::unique_lock lock(each.latch);
    const auto log_erasure = [&](auto& keys) { return upkeep.log_erasure(keys, each.latch).ok(); };
    if (upkeep.thorough() || each.tidy_at <= upkeep.now(each.latch)) {
      each.tidy_at = kNever;  // Writers lower it again while the latch is released.
      Directory<T>& directory = each.directory;
      Hash hash = first_hash(each);
      try {
        while (covers(each, hash) && !upkeep.must_stop()) {
          directory.erase_expired(hash, upkeep.now(each.latch), log_erasure);
          if (!directory.shrink(blueprint_, hash, upkeep.thorough())) {
            if (const Segment<T>* segment = directory.segment(hash)) {
              each.tidy_at = std::min(each.tidy_at, segment->earliest_expiry());
            }
            hash = directory.segment_end(hash) + 1;
          }
          lock.unlock();
          upkeep.pause();
          lock.lock();
        }
      } catch (const std::bad_alloc&) {
        if (!lock.owns_lock()) lock.lock();
      }
      if (covers(each, hash)) each.tidy_at = kDawn;  // Cut short: try again.
    }
    alarm_.set(each.tidy_at);
  }

  // Written by all threads, so each is kept off the cache lines that all of them read.
  alignas(64) Account account_;
  alignas(64) TidyAlarm alarm_;
  alignas(64) Blueprint blueprint_;
  std::array<Part<T>, std::size_t{1} << kPartBits> parts_;
};

}  // namespace roost::storage
