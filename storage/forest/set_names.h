#pragma once

#include <map>
#include <memory_resource>
#include <string>
#include <string_view>

#include "storage/forest/trees.h"

namespace roost::storage {

// Which root has which name. Not thread-safe.
class SetNames {
 public:
  // About what a name takes beside its bytes.
  static constexpr std::size_t kOverhead = 128;

  explicit SetNames(std::pmr::memory_resource& memory) : by_name_(&memory), by_root_(&memory) {}

  bool empty() const { return by_root_.empty(); }

  // kNoNode if the name is free.
  NodeId holder(std::string_view name) const {
    const auto found = by_name_.find(name);
    return found == by_name_.end() ? kNoNode : found->second;
  }

  // Gives a free name to kNoNode, from which it must then be moved. If it throws std::bad_alloc, it
  // has changed nothing.
  void prepare(std::string_view name) {
    const auto named = by_name_.emplace(name, kNoNode).first;
    try {
      by_root_.emplace(kNoNode, named);
    } catch (...) {
      by_name_.erase(named);
      throw;
    }
  }

  // The rest takes a root that has a name.

  std::string_view of(NodeId root) const { return by_root_.find(root)->second->first; }

  // NOLINTNEXTLINE(bugprone-exception-escape): inserting an extracted node allocates nothing.
  void move(NodeId root, NodeId unnamed) noexcept {
    auto entry = by_root_.extract(root);
    entry.key() = entry.mapped()->second = unnamed;
    by_root_.insert(std::move(entry));
  }

  void remove(NodeId root) noexcept { by_name_.erase(by_root_.extract(root).mapped()); }

 private:
  using ByName = std::pmr::map<std::pmr::string, NodeId, std::less<>>;

  ByName by_name_;
  std::pmr::map<NodeId, ByName::iterator> by_root_;
};

}  // namespace roost::storage
