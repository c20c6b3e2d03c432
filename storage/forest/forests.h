#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "storage/catalog.h"
#include "storage/forest/forest_operation.h"
#include "storage/forest/set_survey.h"

namespace roost::storage {

// Which page of a listing is wanted.
struct Listing {
  std::string_view token;  // Empty for the first.
  std::size_t most_items = kMaxOperations;
  Allowance allowance{};
};

// Receives an element under the latch, with its set if the listing is of all sets.
using MemberVisitor = std::function<void(std::string_view element, const SetSummary* set)>;

struct MemberPage {
  bool found = true;
  std::optional<OwnedSet> set{};  // Unless the listing is of all sets.
  std::string next_token{};       // Empty after the last page.
};

// The calls on union-find forests. Make one for each request.
class Forests {
 public:
  Forests(Catalog& catalog, const Context& context) : catalog_(catalog), context_(context) {}

  // False if a forest has the name and `if_missing` allowed that. A limit of 0 is none.
  Result<bool> create(std::string_view name, std::uint64_t max_set_size, bool if_missing) const;

  // Runs operations in order, each on its own, and takes those that ran off the front. Some are
  // left if the allowance runs out, if the forest goes, or if a detach or an erase gives kNotYet.
  Status run(std::string_view name, std::span<const ForestOperation>& operations,
             ForestReply& reply, Allowance& allowance) const;

  // Visits one page of a set, in time proportional to the page. A member that is in the set
  // throughout a listing is met exactly once. The token may go stale once many have left.
  Result<MemberPage> members(std::string_view name, const SetReference& set, const Listing& listing,
                             const MemberVisitor& visit) const;
  // The same for all elements. One that is not added, detached or erased meanwhile is met once.
  Result<MemberPage> elements(std::string_view name, const Listing& listing,
                              const MemberVisitor& visit) const;

  // Begins the search for one page of sets.
  Result<std::unique_ptr<SetSurvey>> sets(std::string_view name, const Listing& listing) const;

 private:
  Catalog& catalog_;
  const Context context_;
};

}  // namespace roost::storage
