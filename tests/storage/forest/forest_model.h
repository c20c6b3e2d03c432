#pragma once

// A forest done the naive way: every element has a label, and a union relabels one side.

#include "tests/storage/forest/forest_driver.h"

namespace roost::storage {

class ForestModel {
 public:
  explicit ForestModel(std::uint64_t max_set_size) : max_set_size_(max_set_size) {}

  ForestAnswer run(const ForestOperation& operation) {
    const std::string left(operation.left.bytes);
    const Label one = label_of(operation.left);
    const Label other = label_of(operation.right);
    ForestAnswer answer{.found = one != kNone};
    if (operation.kind == ForestOperation::kUnite) return unite(operation, one, other);
    if (operation.kind == ForestOperation::kConnected) {
      return {answer.found, other != kNone, answer.found && one == other};
    }
    if (!answer.found) {
      answer.added = operation.kind == ForestOperation::kAdd ? 1 : 0;
      if (answer.added > 0) add(left, ++clock_);
    } else if (operation.kind == ForestOperation::kFind) {
      answer.set = summary(one);
    } else if (operation.kind == ForestOperation::kName) {
      if (is_taken(operation.name, one, one)) return {.refusal = Reason::kSetNameTaken};
      sets_[one].name = operation.name.value_or("");
    } else if (operation.kind == ForestOperation::kErase) {
      remove(left);
    } else if (operation.kind == ForestOperation::kDetach && sets_[one].members.size() > 1) {
      answer.holds = true;
      add(left, remove(left));
    }
    return answer;
  }

  Partition partition() const {
    Partition all;
    for (const auto& [element, place] : elements_) all.emplace(element, summary(place.label));
    return all;
  }

  // The largest first, and then the oldest.
  std::vector<OwnedSet> sets() const {
    std::map<std::pair<std::size_t, std::uint64_t>, Label> order;
    for (const auto& [label, set] : sets_) {
      order[{~set.members.size(), set.members.begin()->first}] = label;
    }
    std::vector<OwnedSet> all;
    all.reserve(order.size());
    for (const auto& [rank, label] : order) all.push_back(summary(label));
    return all;
  }

  // Sorted.
  std::vector<std::string> members(const std::string& element) const {
    std::vector<std::string> all;
    for (const auto& [each, place] : elements_) {
      if (place.label == elements_.at(element).label) all.push_back(each);
    }
    return all;
  }

 private:
  using Label = std::uint64_t;
  static constexpr Label kNone = 0;

  struct Place {
    Label label;
    std::uint64_t birth;
  };
  struct Set {
    std::map<std::uint64_t, std::string> members;  // By birth.
    std::string name;
  };

  Label label_of(const SetReference& reference) const {
    if (reference.kind == SetReference::kName) {
      const auto has_name = [&](const auto& set) { return set.second.name == reference.bytes; };
      const auto named = std::ranges::find_if(sets_, has_name);
      return named == sets_.end() ? kNone : named->first;
    }
    const auto found = elements_.find(reference.bytes);
    return found == elements_.end() ? kNone : found->second.label;
  }

  bool is_taken(std::optional<std::string_view> name, Label one, Label other) const {
    const Label holder = name ? label_of({*name, SetReference::kName}) : kNone;
    return holder != kNone && holder != one && holder != other;
  }

  OwnedSet summary(Label label) const {
    const Set& set = sets_.at(label);
    return set_of(set.members.begin()->second, set.members.size(), set.name);
  }

  Label add(const std::string& element, std::uint64_t birth) {
    elements_[element] = {++clock_, birth};
    sets_[clock_].members[birth] = element;
    return clock_;
  }

  // Returns its birth.
  std::uint64_t remove(const std::string& element) {
    const Place place = elements_.extract(element).mapped();
    sets_[place.label].members.erase(place.birth);
    if (sets_[place.label].members.empty()) sets_.erase(place.label);
    return place.birth;
  }

  ForestAnswer unite(const ForestOperation& operation, Label one, Label other) {
    const auto& [kind, left, right, name] = operation;
    if ((one == kNone && left.kind != SetReference::kElement) ||
        (other == kNone && right.kind != SetReference::kElement)) {
      return {.refusal = Reason::kSetNotFound};
    }
    const auto size = [&](Label label) { return label == kNone ? 1 : sets_[label].members.size(); };
    const bool merges = one == kNone && other == kNone ? left.bytes != right.bytes : one != other;
    if (merges && max_set_size_ != 0 && size(one) + size(other) > max_set_size_) {
      return {.refusal = Reason::kSetTooLarge};
    }
    if (is_taken(name, one, other)) return {.refusal = Reason::kSetNameTaken};

    ForestAnswer answer{one != kNone, other != kNone, merges};
    for (const SetReference& side : {left, right}) {
      if (label_of(side) != kNone) continue;
      add(std::string(side.bytes), ++clock_);
      ++answer.added;
    }
    const Label label = merges ? relabel(label_of(left), label_of(right)) : label_of(left);
    if (name) sets_[label].name = *name;
    answer.set.size = size(label);
    return answer;
  }

  Label relabel(Label older, Label younger) {
    if (*sets_[older].members.begin() > *sets_[younger].members.begin()) std::swap(older, younger);
    Set gone = std::move(sets_.extract(younger).mapped());
    for (const auto& [birth, element] : gone.members) elements_[element].label = older;
    sets_[older].members.merge(gone.members);
    if (sets_[older].name.empty()) sets_[older].name = gone.name;
    return older;
  }

  std::uint64_t max_set_size_;
  std::uint64_t clock_ = 0;
  std::map<std::string, Place, std::less<>> elements_;
  std::map<Label, Set> sets_;
};

}  // namespace roost::storage
