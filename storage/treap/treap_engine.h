#pragma once

#include <atomic>

#include "storage/ordered_engine.h"
#include "storage/treap/tree.h"

namespace roost::storage {

// An ordered dictionary: one treap under one latch. Its nodes come from the pool that all treaps
// share, and its root knows their bytes, so the accounting follows keys wherever they are relinked.
class TreapEngine final : public OrderedEngine {
 public:
  // The seed picks the priorities. Whoever knows it can order keys so that the tree is a list.
  TreapEngine(Memory& memory, const Options& options, std::uint64_t seed);

  std::size_t execute(std::span<const Operation> operations, Batch& batch) override;
  Result<bool> scan(Cursor& cursor, Page& page) override;
  Cursor random_cursor(std::uint64_t draw) override;
  void tidy(Upkeep& upkeep) override;
  Time tidy_at() const override;
  Details details() override;
  std::uint64_t memory_bytes() const override;

  Latch& latch(std::string_view /*key*/) override { return latch_; }
  std::vector<Latch*> latches() override { return {&latch_}; }

  std::optional<Entry> find(std::string_view key) const override;
  Status for_each(const EntryPredicate& visit) const override;
  std::uint64_t count(Time now) const override;
  // Expired keys may be left even without kNotYet, if they lie so that counting is quick.
  Status settle(Upkeep& upkeep) override;
  std::unique_ptr<PreparedWrites> prepare(Change writes) override;

  std::optional<std::string_view> first_key() const override;
  std::optional<std::string_view> last_key() const override;
  void split_into(std::string_view key, OrderedEngine& right) noexcept override;
  void join_with(OrderedEngine& right) noexcept override;
  std::shared_ptr<Engine> extract(const KeyRange& range) override;

  // For the questions of search.h. The caller holds the latch.
  const treap::Node* root() const { return tree_.root(); }

 private:
  class Spot;
  class Prepared;

  // These need the latch.
  Time earliest_expiry() const { return root() == nullptr ? kNever : root()->earliest(); }
  Status purge_some(Upkeep& upkeep, Time now);
  void give(const treap::Interval& interval, TreapEngine& taker) noexcept;
  // Call this after each change.
  void publish() noexcept;

  Memory& memory_;
  Account account_;  // For this object alone.
  Latch latch_;
  treap::Tree tree_;
  SplitMix priorities_;

  // For readers without the latch.
  std::atomic<std::uint64_t> node_bytes_ = 0;
  std::atomic<Time> purge_at_ = kNever;
  std::atomic<std::uint64_t> packed_since_ = 0;  // See SlabPool::is_worth_packing().
};

TreapEngine& as_treap(OrderedEngine& engine);

}  // namespace roost::storage
