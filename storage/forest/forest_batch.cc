#include "storage/forest/forest_batch.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <new>

#include "storage/forest/path_prefetcher.h"

namespace roost::storage {
namespace {

Error too_long(std::string_view what, std::string_view bytes) {
  return {Reason::kKeyTooLarge, fmt::format("{} {} is over the limit of {} KiB", what, quote(bytes),
                                            kMaxKeyBytes / kKiB)};
}

Status check_sizes(const ForestOperation& operation) {
  for (const SetReference* side : {&operation.left, &operation.right}) {
    if (side->bytes.size() <= kMaxKeyBytes) continue;
    return too_long(side->kind == SetReference::kName ? "name" : "element", side->bytes);
  }
  if (!operation.name) return {};
  if (operation.name->size() > kMaxKeyBytes) return too_long("name", *operation.name);
  if (!operation.name->empty()) return {};
  return Error{Reason::kInvalidRequest, "a set's name cannot be empty: give one, or leave it out"};
}

Error set_too_large(const ForestOperation& operation, std::uint64_t size, std::uint64_t most) {
  return {Reason::kSetTooLarge,
          fmt::format("uniting {} and {} would make a set of {} members, and the forest allows {}. "
                      "If one is a placeholder that links unrelated elements, detach it",
                      quote(operation.left.bytes), quote(operation.right.bytes), size, most)};
}

}  // namespace

Status check_element(std::string_view element) {
  return element.size() <= kMaxKeyBytes ? Status() : too_long("element", element);
}

ForestBatch::End ForestBatch::run(std::span<const ForestOperation>& operations) {
  constexpr std::size_t kWindow = Trees::kMostFetched / 2;
  std::array<Sides, kWindow> window;
  std::array<HashedKey, 2 * kWindow> keys;
  std::array<NodeId, 2 * kWindow> nodes;
  while (!operations.empty()) {
    const std::size_t size = std::min(kWindow, operations.size());
    std::size_t count = 0;
    for (std::size_t i = 0; i < size; ++i) {
      const ForestOperation& operation = operations[i];
      keys[count++] = window[i].left = forest_.hashed(operation.left.bytes);
      if (!operation.is_on_pair()) continue;
      keys[count++] = window[i].right = forest_.hashed(operation.right.bytes);
    }
    const Forest::Turn turn(forest_, context_.fence);
    if (dictionary_.retired) return End::kRetired;
    forest_.prefetch({keys.data(), count});
    for (std::size_t i = 0; i < count; ++i) nodes[i] = forest_.look_up(keys[i]).node;
    PathPrefetcher paths(forest_.trees(), {nodes.data(), count});
    std::size_t reached = 0;
    for (const Sides& sides : std::span(window.data(), size)) {
      paths.reach(reached += operations.front().is_on_pair() ? 2U : 1U);
      if (const End end = perform(operations.front(), sides); end != End::kDone) return end;
      operations = operations.subspan(1);
    }
  }
  return End::kDone;
}

ForestBatch::End ForestBatch::perform(const ForestOperation& operation, const Sides& sides) {
  if (!allowance_.covers_any_error()) return End::kStopped;
  outcome_ = {};
  if (const Status status = decide(operation, sides); !status.ok()) [[unlikely]] {
    if (is_not_yet(status)) return End::kPaused;
    std::ignore = allowance_.spend(status.error().message.size());
    reply_.refuse(operation, status.error());
    const bool stops =
        operation.kind == ForestOperation::kImport && status.error().reason != Reason::kSetTooLarge;
    return stops ? End::kStopped : End::kDone;
  }
  // Only a find, which changes nothing, can be too large.
  const SetSummary& set = outcome_.set;
  if (!allowance_.spend(set.representative.size() + set.name.size())) return End::kStopped;
  reply_.add(operation, outcome_);
  return End::kDone;
}

Status ForestBatch::decide(const ForestOperation& operation, const Sides& sides) try {
  ROOST_TRY(check_sizes(operation));
  switch (operation.kind) {
    case ForestOperation::kAdd:
      return add(sides.left);
    case ForestOperation::kUnite:
      return unite(operation, sides);
    case ForestOperation::kImport:
      return unite_or_add(operation, sides);
    case ForestOperation::kFind:
      find(operation.left, sides.left);
      break;
    case ForestOperation::kConnected:
      connected(sides);
      break;
    case ForestOperation::kName:
      return name(sides.left, operation.name);
    case ForestOperation::kDetach:
      return leave(sides.left, Effect::kDetach);
    case ForestOperation::kErase:
      return leave(sides.left, Effect::kForget);
  }
  return {};
} catch (const std::bad_alloc&) {
  return out_of_system_memory();
}

Status ForestBatch::add(const HashedKey& key) {
  outcome_.found = forest_.look_up(key).is_known();
  if (outcome_.found) return {};
  ROOST_TRY(admit(1, key.bytes.size()));
  outcome_.added = 1;
  return write(std::array{Effect{Effect::kAdd, dictionary_.id, {key.bytes}}},
               [&] { forest_.add(key); });
}

Status ForestBatch::unite(const ForestOperation& operation, const Sides& sides) {
  const Result<Element> left = resolve(operation.left, sides.left, left_copy_);
  ROOST_TRY(left);
  const Result<Element> right = resolve(operation.right, sides.right, right_copy_);
  ROOST_TRY(right);
  const NodeId one = root_of(*left);
  const NodeId other = root_of(*right);
  const Entry pair{left->key.bytes, right->key.bytes};
  const bool merges = one != other || (one == kNoNode && pair.key != pair.value);
  const auto size = [&](NodeId root) { return root == kNoNode ? 1 : forest_.trees().size(root); };
  outcome_ = {.found = left->is_known(),
              .right_found = right->is_known(),
              .holds = merges,
              .added = (one == kNoNode ? 1U : 0U) + (merges && other == kNoNode ? 1U : 0U),
              .set = {.size = size(one) + (merges ? size(other) : 0)}};
  if (!merges && outcome_.added == 0 && !operation.name) return {};

  const std::uint64_t most = forest_.options().max_set_size;
  if (merges && most != 0 && outcome_.set.size > most) {
    return set_too_large(operation, outcome_.set.size, most);
  }
  if (operation.name) ROOST_TRY(admit_name(*operation.name, one, other));
  if (outcome_.added > 0) ROOST_TRY(admit(outcome_.added, pair.key.size() + pair.value.size()));

  const Effect uniting{Effect::kUnite, dictionary_.id, pair};
  const auto apply = [&] { forest_.unite(*left, *right, operation.name); };
  if (!operation.name) return write({&uniting, 1}, apply);
  const Effect named{Effect::kNameSet, dictionary_.id, {pair.key, *operation.name}};
  return write(std::array{uniting, named}, apply);
}

Status ForestBatch::unite_or_add(const ForestOperation& operation, const Sides& sides) {
  Status united = unite(operation, sides);
  if (!united.ok() && united.error().reason == Reason::kSetTooLarge) {
    ROOST_TRY(add(sides.left));
    ROOST_TRY(add(sides.right));
  }
  return united;
}

void ForestBatch::find(const SetReference& reference, const HashedKey& key) {
  const NodeId root = reference.kind == SetReference::kName ? forest_.root_named(key.bytes)
                                                            : root_of(forest_.look_up(key));
  outcome_.found = root != kNoNode;
  if (outcome_.found) outcome_.set = forest_.summary_of(root);
}

void ForestBatch::connected(const Sides& sides) {
  const NodeId one = root_of(forest_.look_up(sides.left));
  const NodeId other = root_of(forest_.look_up(sides.right));
  outcome_.found = one != kNoNode;
  outcome_.right_found = other != kNoNode;
  outcome_.holds = outcome_.found && one == other;
}

Status ForestBatch::name(const HashedKey& key, std::optional<std::string_view> name) {
  const NodeId root = root_of(forest_.look_up(key));
  const std::string_view wanted = name.value_or("");
  outcome_.found = root != kNoNode;
  if (!outcome_.found || forest_.name_of(root) == wanted) return {};
  if (name) ROOST_TRY(admit_name(wanted, root, root));
  return write(std::array{Effect{Effect::kNameSet, dictionary_.id, {key.bytes, wanted}}},
               [&] { forest_.rename(root, wanted); });
}

Status ForestBatch::leave(const HashedKey& key, Effect::Kind how) {
  const Element member = forest_.look_up(key);
  outcome_.found = member.is_known();
  if (!outcome_.found) return {};
  if (how == Effect::kDetach) {
    outcome_.holds = forest_.trees().size(root_of(member)) > 1;
    if (!outcome_.holds) return {};
  }
  const std::optional<NodeId> heir = forest_.heir(member.node, effort_);
  if (!heir) return not_yet();
  const std::array change{Effect{how, dictionary_.id, {key.bytes}}};
  if (how == Effect::kForget) return write(change, [&] { forest_.erase(member, *heir, effort_); });
  ROOST_TRY(admit(1, 0));
  return write(change, [&] { forest_.detach(member, *heir, effort_); });
}

Result<Forest::Element> ForestBatch::resolve(const SetReference& reference, const HashedKey& key,
                                             std::string& copy) {
  if (reference.kind != SetReference::kName) {
    const Element element = forest_.look_up(key);
    if (element.is_known() || reference.kind == SetReference::kElement) return element;
    return Error{Reason::kSetNotFound,
                 fmt::format("no set holds {}: add it first", quote(key.bytes))};
  }
  const NodeId root = forest_.root_named(key.bytes);
  if (root == kNoNode) {
    return Error{Reason::kSetNotFound,
                 fmt::format("no set is named {}: `roost uf sets` lists them", quote(key.bytes))};
  }
  const NodeId oldest = forest_.trees().oldest(root);
  copy = forest_.bytes_of(oldest);
  return Element{{copy, forest_.trees().hash(oldest)}, oldest};
}

Status ForestBatch::admit(std::size_t nodes, std::size_t bytes) const {
  if (!forest_.trees().can_hold(nodes)) {
    return Error{Reason::kOutOfMemory,
                 fmt::format("the forest has reached its limit of {} nodes: erase elements, or use "
                             "a second forest",
                             Trees::kMostNodes)};
  }
  // A detach that takes a node which is there already does not grow.
  const std::size_t growth = bytes + forest_.trees().growth(nodes);
  return growth == 0 ? Status() : context_.memory.admit(growth);
}

Status ForestBatch::admit_name(std::string_view name, NodeId one, NodeId other) const {
  const NodeId holder = forest_.root_named(name);
  if (holder == kNoNode) return context_.memory.admit(SetNames::kOverhead + name.size());
  if (holder == one || holder == other) return {};
  return Error{Reason::kSetNameTaken,
               fmt::format("the set of {} is already named {}, so nothing was changed: choose "
                           "another name, or rename that set",
                           quote(forest_.summary_of(holder).representative), quote(name))};
}

void run_all(const Context& context, const Dictionary& forest,
             std::span<const ForestOperation> operations, ForestReply& reply) {
  Allowance unlimited;
  while (ForestBatch(context, forest, reply, unlimited).run(operations) ==
         ForestBatch::End::kPaused) {
  }
}

}  // namespace roost::storage
