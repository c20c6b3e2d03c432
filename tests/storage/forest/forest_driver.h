#pragma once

// Shorthands for one forest, in plain strings.

#include "tests/storage/harness.h"

namespace roost::storage {

inline std::ostream& operator<<(std::ostream& out, const OwnedSet& set) {
  return out << quote(set.representative) << " named " << quote(set.name) << " of " << set.size;
}

inline OwnedSet set_of(std::string_view representative, std::uint64_t size,
                       std::string_view name = "") {
  return OwnedSet({representative, name, size});
}

// An outcome that owns its bytes.
struct ForestAnswer {
  bool found = false;
  bool right_found = false;
  bool holds = false;
  unsigned added = 0;
  OwnedSet set{SetSummary()};
  std::optional<Reason> refusal{};

  bool operator==(const ForestAnswer&) const = default;
};

inline std::ostream& operator<<(std::ostream& out, const ForestAnswer& answer) {
  if (answer.refusal) return out << "refusal " << static_cast<int>(*answer.refusal);
  return out << "found " << answer.found << answer.right_found << ", holds " << answer.holds
             << ", added " << answer.added << ", " << answer.set;
}

class ForestAnswers final : public ForestReply {
 public:
  void add(const ForestOperation& /*operation*/, const ForestOutcome& outcome) override {
    all.push_back(
        {outcome.found, outcome.right_found, outcome.holds, outcome.added, OwnedSet(outcome.set)});
  }
  void refuse(const ForestOperation& /*operation*/, const Error& error) override {
    all.push_back({.refusal = error.reason});
  }

  std::vector<ForestAnswer> all;
};

// Each element with its set.
using Partition = std::map<std::string, OwnedSet>;

inline Partition partition_of(const Forests& forests, std::string_view name,
                              std::size_t page_size = 1000) {
  Partition partition;
  const auto add = [&](std::string_view element, const SetSummary* set) {
    EXPECT_TRUE(partition.emplace(element, *set).second) << element << " is repeated";
  };
  std::string token;
  do {
    const Result<MemberPage> page = forests.elements(name, {token, page_size}, add);
    must(page);
    token = page->next_token;
  } while (!token.empty());
  return partition;
}

// For one thread at a time.
class ForestDriver {
 public:
  using Op = ForestOperation;

  ForestDriver(Database& database, std::string name)
      : database_(database), name_(std::move(name)) {}

  Forests forests() { return database_.forests(fence); }
  void create(std::uint64_t max_set_size = 0) {
    must(forests().create(name_, max_set_size, false));
  }

  std::vector<ForestAnswer> run(std::span<const Op> operations) {
    ForestAnswers answers;
    Allowance unlimited;
    must(patiently([&] { return forests().run(name_, operations, answers, unlimited); }));
    return std::move(answers.all);
  }
  ForestAnswer run(const Op& operation) { return run({&operation, 1}).at(0); }

  ForestAnswer add(std::string_view element) { return run({Op::kAdd, {element}}); }
  ForestAnswer unite(std::string_view left, std::string_view right,
                     std::optional<std::string_view> name = {}) {
    return run({Op::kUnite, {left}, {right}, name});
  }
  ForestAnswer detach(std::string_view element) { return run({Op::kDetach, {element}}); }
  ForestAnswer erase(std::string_view element) { return run({Op::kErase, {element}}); }
  OwnedSet find(std::string_view element) { return run({Op::kFind, {element}}).set; }

  // Unites key_of(first) up to key_of(last - 1), each with the next.
  void chain(std::size_t first, std::size_t last) {
    constexpr std::size_t kBatch = 256;
    for (; first + 1 < last; first += kBatch) {
      std::vector<std::string> keys;
      for (std::size_t i = first; i < std::min(last, first + kBatch + 1); ++i) {
        keys.push_back(key_of(i));
      }
      std::vector<Op> unions;
      for (std::size_t i = 1; i < keys.size(); ++i) {
        unions.push_back({Op::kUnite, {keys[i - 1]}, {keys[i]}});
      }
      for (const ForestAnswer& answer : run(unions)) ASSERT_FALSE(answer.refusal);
    }
  }

  // Adds one page to `members`.
  Result<MemberPage> member_page(const SetReference& set, const Listing& listing,
                                 std::vector<std::string>& members) {
    return forests().members(name_, set, listing, [&](std::string_view element, auto /*set*/) {
      members.emplace_back(element);
    });
  }

  // Sorted.
  std::vector<std::string> members(const SetReference& set, std::size_t page_size = 1000) {
    std::vector<std::string> all;
    std::string token;
    do {
      const Result<MemberPage> page = member_page(set, {token, page_size}, all);
      must(page);
      token = page->next_token;
    } while (!token.empty());
    std::ranges::sort(all);
    return all;
  }

  Result<SetPage> set_page(const Listing& listing) {
    const auto survey = forests().sets(name_, listing);
    ROOST_TRY(survey);
    return patiently([&] { return (*survey)->step(fence); });
  }

  std::vector<OwnedSet> sets(std::size_t page_size = 1000) {
    std::vector<OwnedSet> all;
    std::string token;
    do {
      const Result<SetPage> page = set_page({token, page_size});
      must(page);
      all.insert(all.end(), page->sets.begin(), page->sets.end());
      token = page->next_token;
    } while (!token.empty());
    return all;
  }

  Partition partition(std::size_t page_size = 1000) {
    return partition_of(forests(), name_, page_size);
  }
  Summary summary() { return database_.stats(name_, false, fence)->summary; }
  ForestStats stats() {
    return std::get<ForestStats>(database_.stats(name_, true, fence)->details);
  }

  Fence fence;

 private:
  Database& database_;
  const std::string name_;
};

}  // namespace roost::storage
