#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <unordered_set>
#include <vector>

#include "storage/dictionary.h"
#include "storage/forest/forest_operation.h"

namespace roost::storage {

class Forest;
struct Listing;

// A SetSummary that owns its bytes.
struct OwnedSet {
  explicit OwnedSet(const SetSummary& set)
      : representative(set.representative), name(set.name), size(set.size) {}

  std::size_t bytes() const { return representative.size() + name.size(); }
  bool operator==(const OwnedSet&) const = default;

  std::string representative;
  std::string name;
  std::uint64_t size;
};

struct SetPage {
  std::vector<OwnedSet> sets;
  std::string next_token;  // Empty after the last page.
};

// Finds one page of a forest's sets: the largest first, and then the oldest. That takes a pass over
// all nodes, in steps between which the forest may change. A set that stays the same throughout a
// listing is met exactly once. For one thread at a time.
class SetSurvey {
 public:
  static Result<std::unique_ptr<SetSurvey>> begin(DictionaryHandle forest, const Listing& listing);

  // Returns kNotYet until the page is known.
  Result<SetPage> step(Fence& fence);

 private:
  // A set's place in the order, and a node that was in it.
  struct Standing {
    std::uint64_t size;
    std::uint64_t birth;
    std::uint32_t node = 0;

    // Whether this comes first.
    bool operator<(const Standing& other) const {
      return size != other.size ? size > other.size : birth < other.birth;
    }
  };

  SetSurvey(DictionaryHandle forest, const Listing& listing);

  Standing standing_of(std::uint32_t root) const;
  // These return false when they are done.
  bool search(Fence& fence);
  bool describe(Fence& fence);
  SetPage finish();

  const DictionaryHandle dictionary_;
  Forest& forest_;
  const std::size_t most_sets_;
  Allowance allowance_;
  std::optional<Standing> after_;  // The end of the page before.

  bool searching_ = true;
  std::uint32_t next_node_ = 0;
  // One more than a page. A heap with the last on top while searching, and then in order.
  std::vector<Standing> best_;
  std::size_t described_ = 0;
  std::unordered_set<std::uint32_t> roots_;
  std::vector<std::pair<Standing, OwnedSet>> found_;
};

}  // namespace roost::storage
