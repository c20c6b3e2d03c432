#pragma once

#include <atomic>
#include <mutex>
#include <optional>
#include <span>
#include <string_view>

#include "storage/dictionary.h"
#include "storage/forest/charged_resource.h"
#include "storage/forest/forest_operation.h"
#include "storage/forest/interner.h"
#include "storage/forest/set_names.h"
#include "storage/forest/vacancies.h"

namespace roost::storage {

class ForestView;

// Disjoint sets of byte strings, under one latch. It is an Engine so that the catalog can keep it,
// but it has no entries. It knows nothing of limits or the log: those are in ForestBatch.
class Forest final : public Engine {
 public:
  // Holds the latch, and raises a fence to what it may have seen or written.
  class Turn {
   public:
    Turn(Forest& forest, Fence& fence) : latch_(forest.latch_), fence_(fence) {
      // Whoever waits holds the turnstile, so work that goes in steps cannot shut them out.
      const std::lock_guard next_in_line(forest.turnstile_);
      latch_.lock();
    }
    Turn(const Turn&) = delete;
    Turn& operator=(const Turn&) = delete;
    ~Turn() {
      fence_.raise(latch_.written());
      latch_.unlock();
    }

   private:
    Latch& latch_;
    Fence& fence_;
  };

  // An element, and its node or kNoNode.
  struct Element {
    HashedKey key;
    NodeId node;

    bool is_known() const { return node != kNoNode; }
  };

  Forest(Memory& memory, const Options& options, const Hasher& hasher, std::uint64_t seed);

  HashedKey hashed(std::string_view element) const { return elements_.hashed(element); }

  // From here to the Engine's calls, the caller has a Turn. Views last until the next change.

  void wrote(Sequence sequence) { latch_.wrote(sequence); }
  const Trees& trees() const { return trees_; }

  // Starts the cache misses of looking up at most Trees::kMostFetched elements.
  void prefetch(std::span<const HashedKey> elements) const { elements_.prefetch(elements); }
  // The same for reading the bytes of members.
  void prefetch_members(std::span<const NodeId> members) const;

  Element look_up(const HashedKey& key) const { return {key, elements_.find(key)}; }
  NodeId root_of(NodeId node) { return trees_.find(node); }
  NodeId root_named(std::string_view name) const { return names_.holder(name); }
  std::string_view bytes_of(NodeId member) const {
    return elements_.element(trees_.hash(member), member);
  }
  std::string_view name_of(NodeId root) const {
    return trees_.is_named(root) ? names_.of(root) : std::string_view();
  }
  SetSummary summary_of(NodeId root) const {
    return {bytes_of(trees_.oldest(root)), name_of(root), trees_.size(root)};
  }

  // If one of these throws std::bad_alloc, it has changed nothing that a user could see.

  // Adds an unknown element.
  NodeId add(const HashedKey& key, std::optional<Birth> birth = std::nullopt);
  // Adds the unknown ones, merges their sets and returns the root. No third set may have `name`.
  NodeId unite(Element left, Element right, std::optional<std::string_view> name);
  // No other set may have the name. An empty one removes it.
  void rename(NodeId root, std::string_view name);
  // The oldest member of its set once this one has left. Nothing if the effort ran out: ask again.
  std::optional<NodeId> heir(NodeId member, Effort& effort);
  // These take what heir() has just said. A member that is alone cannot be detached.
  void detach(const Element& member, NodeId heir, Effort& effort);
  void erase(const Element& member, NodeId heir, Effort& effort);

  // Shows `view` whatever is about to change, from now until it is replaced with null.
  void set_view(ForestView* view) noexcept;
  bool has_names() const { return !names_.empty(); }

  void tidy(Upkeep& upkeep) override;
  Time tidy_at() const override { return has_garbage_ || has_vacancies_ ? kDawn : kNever; }
  Details details() override;
  std::uint64_t memory_bytes() const override { return account_.bytes(); }
  std::uint64_t count(Time /*now*/) const override { return elements_.count(); }
  Latch& latch(std::string_view /*key*/) override { return latch_; }
  std::vector<Latch*> latches() override { return {&latch_}; }

  // Catalog::find_dictionary() keeps callers away from these.
  std::size_t execute(std::span<const Operation> operations, Batch& batch) override;
  Result<bool> scan(Cursor& cursor, Page& page) override;
  std::optional<Entry> find(std::string_view key) const override;
  Status for_each(const EntryPredicate& visit) const override;
  std::unique_ptr<PreparedWrites> prepare(Change writes) override;

 private:
  NodeId make_room_for_node();
  NodeId merge(NodeId one, NodeId other, std::optional<std::string_view> name) noexcept;
  NodeId keeper_of_name(NodeId one, NodeId other) const;
  void take_name(NodeId root, NodeId holder) noexcept;
  void drop_name(NodeId root) noexcept;
  void vacate(NodeId member, NodeId heir, Effort& effort) noexcept;
  void take_back(const Element& added) noexcept;
  bool rebuild(NodeId root, Effort& effort) noexcept;
  void collect_garbage(Upkeep& upkeep);
  void collect_vacancies(Upkeep& upkeep);

  std::mutex turnstile_;
  Latch latch_;
  Account account_;
  ChargedResource resource_{account_};
  Trees trees_{account_};
  Vacancies vacancies_{trees_, resource_};
  SetNames names_{resource_};
  ForestView* view_ = nullptr;
  // What is left for the janitor.
  std::atomic<bool> has_garbage_ = false;
  std::atomic<bool> has_vacancies_ = false;
  Interner elements_;
};

inline Forest& forest_of(const Dictionary& dictionary) {
  invariant(dictionary.engine->is_forest(), "only a forest is used as one");
  return static_cast<Forest&>(*dictionary.engine);
}

}  // namespace roost::storage
