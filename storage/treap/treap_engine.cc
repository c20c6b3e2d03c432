#include "storage/treap/treap_engine.h"

#include <algorithm>
#include <array>
#include <mutex>
#include <new>
#include <thread>

#include "storage/batch.h"
#include "storage/treap/depth.h"
#include "storage/treap/search.h"
#include "storage/upkeep.h"

namespace roost::storage {

using treap::Cut;
using treap::Direction;
using treap::LooseNode;
using treap::Node;
using treap::Probe;

namespace {

// Those who wait for a latch poll it, at last between naps. All of a treap is behind one, so work
// that goes in steps must leave it free for as long as such a nap, or they would rarely get it.
void make_way() { std::this_thread::sleep_for(std::chrono::microseconds(30)); }

}  // namespace

// The Place of a key. It is valid while the latch is held and the tree is unchanged.
class TreapEngine::Spot {
 public:
  Spot(TreapEngine& engine, Node* node) : engine_(engine), node_(node) {}
  Spot(TreapEngine& engine, std::string_view key) : Spot(engine, engine.tree_.find(Probe(key))) {}

  std::optional<Entry> entry() const {
    return node_ == nullptr ? std::nullopt : std::optional(node_->entry());
  }

  // The node that storing `entry` takes, or null if the present one can be written over.
  LooseNode allocate(const Entry& entry) {
    if (node_ == nullptr) {
      return engine_.tree_.make(entry, static_cast<std::uint32_t>(engine_.priorities_()));
    }
    if (node_->size() == Node::size_of(entry)) return nullptr;
    return engine_.tree_.make(entry, node_->priority());
  }

  void store(const Entry& entry, LooseNode allocated) noexcept {
    if (node_ == nullptr) {
      engine_.tree_.insert(std::move(allocated));
    } else if (allocated) {
      engine_.tree_.replace(*node_, std::move(allocated));
    } else {
      engine_.tree_.overwrite(*node_, entry);
    }
    engine_.publish();
  }
  void store(const Entry& entry) { store(entry, allocate(entry)); }

  void erase() noexcept {
    if (node_ == nullptr) return;
    engine_.tree_.erase(*node_);
    engine_.publish();
  }

 private:
  TreapEngine& engine_;
  Node* node_;
};

class TreapEngine::Prepared final : public PreparedWrites {
 public:
  Prepared(TreapEngine& engine, Change writes) : engine_(engine), writes_(writes) {
    nodes_.reserve(writes.size());
    for (const Effect& write : writes) {
      nodes_.push_back(write.kind == Effect::kErase
                           ? nullptr
                           : Spot(engine, write.entry.key).allocate(write.entry));
    }
  }

  void apply() noexcept override {
    for (std::size_t i = 0; i < writes_.size(); ++i) {
      Spot spot(engine_, writes_[i].entry.key);
      if (writes_[i].kind == Effect::kErase) {
        spot.erase();
      } else {
        spot.store(writes_[i].entry, std::move(nodes_[i]));
      }
    }
  }

 private:
  TreapEngine& engine_;
  Change writes_;
  std::vector<LooseNode> nodes_;
};

TreapEngine::TreapEngine(Memory& memory, const Options& options, std::uint64_t seed)
    : OrderedEngine(options),
      memory_(memory),
      account_(memory, sizeof(TreapEngine)),
      tree_(memory.slabs()),
      priorities_(seed) {}

// Finds a window of keys together, and then performs their operations, strictly in order. A write
// moves no node but its own, so a key is sought again only if it came earlier in the window.
std::size_t TreapEngine::execute(std::span<const Operation> operations, Batch& batch) {
  if (operations.size() == 1) {
    const std::lock_guard lock(latch_);
    return batch.perform(operations[0], latch_, Spot(*this, operations[0].key)) ? 1 : 0;
  }
  std::array<Probe, treap::Tree::kMostInterleaved> keys;
  std::array<Node*, treap::Tree::kMostInterleaved> found;
  for (std::size_t done = 0; done < operations.size();) {
    const std::size_t size = std::min(keys.size(), operations.size() - done);
    bool writes = false;
    for (std::size_t i = 0; i < size; ++i) {
      keys[i] = Probe(operations[done + i].key);
      writes = writes || operations[done + i].action != Action::kGet;
    }
    const std::lock_guard lock(latch_);
    tree_.find_all({keys.data(), size}, {found.data(), size}, writes);
    for (std::size_t i = 0; i < size; ++i, ++done) {
      const bool is_repeated = writes && std::find(keys.data(), &keys[i], keys[i]) != &keys[i];
      Node* const node = is_repeated ? tree_.find(keys[i]) : found[i];
      if (!batch.perform(operations[done], latch_, Spot(*this, node))) return done;
    }
  }
  return operations.size();
}

Result<bool> TreapEngine::scan(Cursor& cursor, Page& page) {
  constexpr std::size_t kEntriesPerStep = 1024;
  const std::lock_guard lock(latch_);
  page.enter(latch_);
  std::size_t added = 0;
  const Node* next = nullptr;
  const Cut from = Cut::before(std::max<std::string_view>(cursor.key, page.prefix()));
  // The page knows what to do with expired entries.
  walk(root(), {from}, Direction::kForwards, kDawn, [&](const Node& node) {
    if (!node.key().starts_with(page.prefix())) return false;
    if (added++ == kEntriesPerStep || !page.add(node.entry())) next = &node;
    return next == nullptr;
  });
  if (next != nullptr) cursor.key = next->key();
  return next != nullptr;
}

Cursor TreapEngine::random_cursor(std::uint64_t draw) {
  const std::lock_guard lock(latch_);
  if (root() == nullptr) return {};
  return {.key = std::string(nth_live(root(), draw % count_of(root()), kDawn)->key())};
}

Status TreapEngine::for_each(const EntryPredicate& visit) const {
  walk(root(), {}, Direction::kForwards, kDawn,
       [&](const Node& node) { return visit(node.entry()); });
  return {};
}

void TreapEngine::tidy(Upkeep& upkeep) {
  constexpr std::uint64_t kNodesPerStep = 1024;
  std::unique_lock lock(latch_);
  const auto pause = [&] {
    lock.unlock();
    upkeep.pause();
    make_way();
    lock.lock();
  };
  // Keys that expire later wait for the next round, or this one might never end.
  const Time now = upkeep.now(latch_);
  while (earliest_expiry() <= now && !upkeep.must_stop() && purge_some(upkeep, now).ok()) pause();

  if (!memory_.slabs().is_worth_packing(packed_since_, upkeep.thorough())) return;
  const std::uint64_t began = memory_.slabs().freed();
  for (std::uint64_t rank = 0, end = count_of(root()); rank < end; rank += kNodesPerStep) {
    if (upkeep.must_stop()) return;
    tree_.pack(rank, rank + kNodesPerStep, upkeep.thorough());
    pause();
  }
  packed_since_ = began;
}

Time TreapEngine::tidy_at() const {
  if (memory_.slabs().is_worth_packing(packed_since_, /*thorough=*/false)) return kDawn;
  return purge_at_.load(std::memory_order_relaxed);
}

// Measures keys of evenly spaced ranks, which is all of them in a small tree.
Details TreapEngine::details() {
  constexpr std::uint64_t kMostSamples = 4096;
  constexpr std::uint64_t kSamplesPerStep = 256;
  TreapStats stats;
  std::unique_lock lock(latch_);
  const std::uint64_t planned = std::min(kMostSamples, count_of(root()));
  std::uint64_t taken = 0;
  while (taken < planned && root() != nullptr) {
    const std::uint64_t rank = ((2 * taken) + 1) * root()->count() / (2 * planned);
    const std::uint64_t depth = depth_of(*root(), rank);
    stats.height = std::max(stats.height, static_cast<std::uint32_t>(depth));
    stats.mean_depth += static_cast<double>(depth);
    stats.predicted_depth += treap::expected_depth(rank, root()->count());
    if (++taken % kSamplesPerStep != 0) continue;
    lock.unlock();
    make_way();
    lock.lock();
  }
  stats.mean_depth /= std::max(1.0, static_cast<double>(taken));
  stats.predicted_depth /= std::max(1.0, static_cast<double>(taken));
  return stats;
}

std::uint64_t TreapEngine::memory_bytes() const {
  return account_.bytes() + node_bytes_.load(std::memory_order_relaxed);
}

std::optional<Entry> TreapEngine::find(std::string_view key) const {
  const Node* const node = tree_.find(Probe(key));
  return node == nullptr ? std::nullopt : std::optional(node->entry());
}

std::uint64_t TreapEngine::count(Time now) const { return count_live(root(), now); }

Status TreapEngine::settle(Upkeep& upkeep) {
  constexpr std::size_t kMostMixedSubtrees = 1024;
  const Time now = upkeep.now(latch_);
  if (earliest_expiry() > now) return {};
  ROOST_TRY(purge_some(upkeep, now));
  return has_few_mixed(root(), now, kMostMixedSubtrees) ? Status() : not_yet();
}

std::unique_ptr<PreparedWrites> TreapEngine::prepare(Change writes) {
  return std::make_unique<Prepared>(*this, writes);
}

std::optional<std::string_view> TreapEngine::first_key() const {
  const Node* const node = first_live(root(), {}, Direction::kForwards, kDawn);
  return node == nullptr ? std::nullopt : std::optional(node->key());
}

std::optional<std::string_view> TreapEngine::last_key() const {
  const Node* const node = first_live(root(), {}, Direction::kBackwards, kDawn);
  return node == nullptr ? std::nullopt : std::optional(node->key());
}

void TreapEngine::split_into(std::string_view key, OrderedEngine& right) noexcept {
  give({Cut::after(key)}, as_treap(right));
}

void TreapEngine::join_with(OrderedEngine& right) noexcept {
  TreapEngine& giver = as_treap(right);
  tree_.join(giver.tree_);
  packed_since_ = std::min(packed_since_.load(), giver.packed_since_.load());
  publish();
  giver.publish();
}

std::shared_ptr<Engine> TreapEngine::extract(const KeyRange& range) {
  auto taker = std::make_shared<TreapEngine>(memory_, options(), priorities_());
  give(treap::Interval::of(range.start, range.end), *taker);
  return taker;
}

Status TreapEngine::purge_some(Upkeep& upkeep, Time now) try {
  constexpr std::size_t kKeysPerStep = 256;
  const std::vector<std::string_view> keys = expired_keys(root(), now, kKeysPerStep, kMiB);
  ROOST_TRY(upkeep.log_erasure(keys, latch_));
  for (const std::string_view key : keys) Spot(*this, key).erase();
  return {};
} catch (const std::bad_alloc&) {
  return out_of_system_memory();
}

void TreapEngine::give(const treap::Interval& interval, TreapEngine& taker) noexcept {
  tree_.extract(interval, taker.tree_);
  taker.packed_since_ = packed_since_.load();
  publish();
  taker.publish();
}

void TreapEngine::publish() noexcept {
  node_bytes_.store(root() == nullptr ? 0 : root()->bytes(), std::memory_order_relaxed);
  purge_at_.store(earliest_expiry(), std::memory_order_relaxed);
}

TreapEngine& as_treap(OrderedEngine& engine) {
  invariant(engine.options().engine == EngineKind::kTreap, "the treap is the one ordered engine");
  return static_cast<TreapEngine&>(engine);
}

}  // namespace roost::storage
