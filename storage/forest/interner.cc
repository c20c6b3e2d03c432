#include "storage/forest/interner.h"

#include <array>

namespace roost::storage {
namespace {

Entry binding(const HashedKey& element, const NodeId& node) {
  return {element.bytes, {reinterpret_cast<const char*>(&node), sizeof node}};
}

}  // namespace

std::string_view Interner::element(Hash hash, NodeId node) const {
  const auto is_wanted = [&](Record record) { return node_of(record) == node; };
  return directory_.segment(hash)->recall(hash, is_wanted).key();
}

void Interner::prefetch(std::span<const HashedKey> elements) const {
  if (count() == 0) return;
  for (const HashedKey& each : elements) prefetch_line(directory_.segment(each.hash));
  for (const HashedKey& each : elements) directory_.segment(each.hash)->prefetch_slot(each);
  std::array<const HashedKey*, Trees::kMostFetched> unreached;
  std::size_t left = 0;
  for (const HashedKey& each : elements) {
    if (!directory_.segment(each.hash)->prefetch_record(each, 0)) unreached[left++] = &each;
  }
  for (const HashedKey* each : std::span(unreached.data(), left)) {
    directory_.segment(each->hash)->prefetch_record(*each, 1);
  }
}

void Interner::insert(const HashedKey& element, NodeId node) {
  directory_.insert(blueprint_, element.hash, binding(element, node));
}

void Interner::rebind(const HashedKey& element, NodeId node) noexcept {
  directory_.segment(element.hash)->overwrite(directory_.find(element), binding(element, node));
}

void Interner::erase(const HashedKey& element) noexcept {
  directory_.erase(element, directory_.find(element));
}

bool Interner::shrink(Hash& position, bool thorough) {
  if (!directory_.shrink(blueprint_, position, thorough)) {
    position = directory_.segment_end(position) + 1;
  }
  return part_of(position) == 0;  // A directory takes no notice of the bits of the part.
}

}  // namespace roost::storage
