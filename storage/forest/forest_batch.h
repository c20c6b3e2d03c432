#pragma once

#include <span>
#include <string>

#include "storage/allowance.h"
#include "storage/forest/forest.h"

namespace roost::storage {

// The limit on the size of an element.
Status check_element(std::string_view element);

// What operations on a forest mean. It runs them in order, each on its own, and takes the latch for
// a window of them at a time.
class ForestBatch {
 public:
  ForestBatch(const Context& context, const Dictionary& dictionary, ForestReply& reply,
              Allowance& allowance)
      : context_(context),
        dictionary_(dictionary),
        forest_(forest_of(dictionary)),
        reply_(reply),
        allowance_(allowance),
        reservation_(context.log) {}

  enum class End {
    kDone,
    kStopped,  // The reply is full, or an import has been refused for more than a set's size.
    kRetired,  // Look the name up again.
    kPaused,   // A detach or an erase needs more steps than one call may take. Call again.
  };

  // Takes those that ran off the front of `operations`.
  End run(std::span<const ForestOperation>& operations);

 private:
  using Element = Forest::Element;
  // The hashed sides of one operation.
  struct Sides {
    HashedKey left;
    HashedKey right;
  };

  End perform(const ForestOperation& operation, const Sides& sides);
  Status decide(const ForestOperation& operation, const Sides& sides);

  Status add(const HashedKey& key);
  Status unite(const ForestOperation& operation, const Sides& sides);
  Status unite_or_add(const ForestOperation& operation, const Sides& sides);
  void find(const SetReference& reference, const HashedKey& key);
  void connected(const Sides& sides);
  Status name(const HashedKey& key, std::optional<std::string_view> name);
  Status leave(const HashedKey& key, Effect::Kind how);

  Result<Element> resolve(const SetReference& reference, const HashedKey& key, std::string& copy);
  NodeId root_of(const Element& element) {
    return element.is_known() ? forest_.root_of(element.node) : kNoNode;
  }
  Status admit(std::size_t nodes, std::size_t bytes) const;
  Status admit_name(std::string_view name, NodeId one, NodeId other) const;

  // Whatever can fail comes before anything changes, and `apply` changes nothing if it throws.
  Status write(Change change, auto apply) {
    ROOST_TRY(reservation_.cover(change));
    apply();
    forest_.wrote(reservation_.append(change));
    return {};
  }

  const Context& context_;
  const Dictionary& dictionary_;
  Forest& forest_;
  ForestReply& reply_;
  Allowance& allowance_;
  Reservation reservation_;
  Effort effort_;
  ForestOutcome outcome_;
  // The representatives of sets that are given by name. The forest's own bytes may move.
  std::string left_copy_;
  std::string right_copy_;
};

// Runs all operations, however long that takes, on a forest that nobody else can retire.
void run_all(const Context& context, const Dictionary& forest,
             std::span<const ForestOperation> operations, ForestReply& reply);

}  // namespace roost::storage
