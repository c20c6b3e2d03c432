#include "storage/forest/forest_replay.h"

#include <array>
#include <new>

#include "storage/forest/forest_batch.h"
#include "storage/forest/packing.h"

namespace roost::storage {
namespace {

Error senseless(std::string what) { return {Reason::kDamagedFile, std::move(what)}; }

ForestOperation operation_for(const Effect& effect) {
  const auto& [key, value, expiry] = effect.entry;
  switch (effect.kind) {
    case Effect::kUnite:
      return {ForestOperation::kUnite, {key}, {value}};
    case Effect::kNameSet:
      return {
          ForestOperation::kName, {key}, {}, value.empty() ? std::nullopt : std::optional(value)};
    case Effect::kDetach:
      return {ForestOperation::kDetach, {key}};
    case Effect::kForget:
      return {ForestOperation::kErase, {key}};
    default:
      return {ForestOperation::kAdd, {key}};
  }
}

// Keeps the first problem, unless a later one is a lack of memory, which no repair may pass over.
class ReplayProblems final : public ForestReply {
 public:
  void add(const ForestOperation& operation, const ForestOutcome& outcome) override {
    const bool adds = operation.kind == ForestOperation::kAdd || operation.is_on_pair();
    if (!adds && !outcome.found) note(senseless("an element is changed without having been added"));
  }

  void refuse(const ForestOperation& /*operation*/, const Error& error) override {
    note(error.reason == Reason::kOutOfMemory ? error : senseless(error.message));
  }

  void note(const Status& status) {
    if (!status.ok() && (worst.ok() || status.error().reason == Reason::kOutOfMemory)) {
      worst = status;
    }
  }

  Status worst;
};

}  // namespace

Status ForestReplay::apply(const Context& context, const Dictionary& forest,
                           std::span<const Effect> effects) {
  if (std::exchange(labelled_forest_, forest.id) != forest.id) forget_labels();
  ReplayProblems problems;
  const auto flush = [&] {
    if (operations_.empty()) return;
    forget_labels();
    run_all(context, forest, operations_, problems);
    operations_.clear();
  };
  for (const Effect& effect : effects) {
    if (effect.kind == Effect::kMembers || effect.kind == Effect::kSetNames) {
      flush();
      problems.note(restore(forest_of(forest), effect));
    } else {
      operations_.push_back(operation_for(effect));
    }
  }
  flush();
  return problems.worst;
}

Status ForestReplay::restore(Forest& forest, const Effect& effect) try {
  Fence unneeded;
  const Forest::Turn turn(forest, unneeded);
  return effect.kind == Effect::kMembers ? restore_members(forest, effect.entry.value)
                                         : restore_names(forest, effect.entry.value);
} catch (const protozero::exception&) {
  return senseless("a list of members or names is malformed");
} catch (const std::bad_alloc&) {
  return out_of_system_memory();
}

Status ForestReplay::restore_members(Forest& forest, std::string_view packed) {
  Status status;
  std::array<std::uint64_t, Trees::kMostFetched> labels;
  std::array<Birth, Trees::kMostFetched> births;
  std::array<HashedKey, Trees::kMostFetched> keys;
  for (Unpacker unpacker(packed); unpacker.has_more();) {
    std::size_t count = 0;
    for (; count < keys.size() && unpacker.has_more(); ++count) {
      labels[count] = unpacker.number(Trees::kMostNodes);
      births[count] = unpacker.number(Trees::kLatestBirth);
      keys[count] = forest.hashed(unpacker.bytes(kMaxKeyBytes));
    }
    forest.prefetch({keys.data(), count});
    for (std::size_t i = 0; i < count; ++i) {
      if (forest.look_up(keys[i]).is_known() || !forest.trees().can_hold(1)) {
        status = senseless("an element is listed twice, or is one too many");
        continue;
      }
      NodeId& first = labelled(labels[i]);
      const NodeId node = forest.add(keys[i], births[i]);
      first = first == kNoNode ? node : forest.unite({{}, first}, {{}, node}, std::nullopt);
    }
  }
  return status;
}

Status ForestReplay::restore_names(Forest& forest, std::string_view packed) {
  Status status;
  for (Unpacker unpacker(packed); unpacker.has_more();) {
    const NodeId member = labelled(unpacker.number(Trees::kMostNodes));
    const std::string_view name = unpacker.bytes(kMaxKeyBytes);
    if (member == kNoNode || forest.root_named(name) != kNoNode) {
      status = senseless("a name is given twice, or to a set that has no members");
    } else {
      forest.rename(forest.root_of(member), name);
    }
  }
  return status;
}

NodeId& ForestReplay::labelled(std::uint64_t label) {
  auto& page = labels_.try_emplace(label / kLabelsPerPage, kLabelsPerPage, kNoNode).first->second;
  return page[label % kLabelsPerPage];
}

}  // namespace roost::storage
