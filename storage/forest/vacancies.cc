#include "storage/forest/vacancies.h"

#include <algorithm>
#include <new>

namespace roost::storage {

std::optional<NodeId> Vacancies::heir(NodeId root, Effort& effort) try {
  constexpr std::uint32_t kMostToWalk = 64;
  if (trees_.weight(root) <= kMostToWalk) {
    if (!effort.spend(trees_.weight(root))) return std::nullopt;
    return heir_by_walking(root);
  }
  auto found = successions_.find(root);
  if (found == successions_.end()) {
    rebuilds_.erase(root);  // It would free nodes that are in the heap.
    Succession fresh{std::pmr::deque<NodeId>(1, root, successions_.get_allocator()), root};
    found = successions_.emplace(root, std::move(fresh)).first;
  }
  if (!catch_up(found->second, root, effort)) return std::nullopt;
  return runner_up(found->second, trees_.oldest(root), effort);
} catch (const std::bad_alloc&) {
  successions_.erase(root);
  throw;
}

NodeId Vacancies::heir_by_walking(NodeId root) const {
  NodeId heir = kNoNode;
  NodeId id = root;
  do {
    const bool stays = id != trees_.oldest(root) && !trees_.is_vacant(id);
    if (stays && (heir == kNoNode || trees_.is_older(id, heir))) heir = id;
    id = trees_.next(id);
  } while (id != root);
  return heir;
}

bool Vacancies::catch_up(Succession& succession, NodeId root, Effort& effort) const {
  auto& [heap, frontier, at, until] = succession;
  while (at != until || frontier != trees_.next(root)) {
    if (!effort.spend()) return false;
    if (at == until) {
      at = trees_.next(root);
      until = std::exchange(frontier, at);
    }
    if (!trees_.is_vacant(at)) {
      heap.push_back(at);
      std::ranges::push_heap(heap, is_younger());
    }
    at = trees_.next(at);
  }
  return true;
}

std::optional<NodeId> Vacancies::runner_up(Succession& succession, NodeId oldest,
                                           Effort& effort) const {
  constexpr std::uint32_t kNodesPerPop = 8;  // About as many cache misses.
  std::pmr::deque<NodeId>& heap = succession.heap;
  const auto is_leaving = [&](NodeId id) { return id == oldest || trees_.is_vacant(id); };
  bool took_oldest = false;
  while (is_leaving(heap.front()) && effort.spend(kNodesPerPop)) {
    took_oldest |= heap.front() == oldest;
    std::ranges::pop_heap(heap, is_younger());
    heap.pop_back();
  }
  const NodeId top = heap.front();
  // Its leaving may yet be refused.
  if (took_oldest) {
    heap.push_back(oldest);
    std::ranges::push_heap(heap, is_younger());
  }
  return is_leaving(top) ? std::nullopt : std::optional(top);
}

bool Vacancies::rebuild(NodeId root, Effort& effort) {
  while (is_due(root)) {
    successions_.erase(root);
    const NodeId first = trees_.next(root);
    const auto running = rebuilds_.try_emplace(root, Rebuild{first, first}).first;
    if (!advance(running->second, root, effort)) return false;
    rebuilds_.erase(running);
    trees_.free_if_bare(root);
  }
  return true;
}

bool Vacancies::advance(Rebuild& rebuild, NodeId root, Effort& effort) {
  auto& [first, at, before] = rebuild;
  if (before == kNoNode) {
    for (; at != root; at = trees_.next(at)) {
      if (!effort.spend()) return false;
      trees_.hang_on_root(at, root);
    }
    before = root;
    at = first;
  }
  for (; at != root; at = trees_.next(before)) {
    if (!effort.spend()) return false;
    // If a union has put nodes between the two, this one stays until the next rebuild.
    if (trees_.is_vacant(at) && trees_.next(before) == at) {
      trees_.free_next(before, root);
    } else {
      before = at;
    }
  }
  return true;
}

}  // namespace roost::storage
