#include "storage/engines.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "storage/forest/forest.h"
#include "storage/perfect/perfect_engine.h"
#include "storage/tables/chaining_table.h"
#include "storage/tables/cuckoo_table.h"
#include "storage/tables/hash_engine.h"
#include "storage/tables/linear_table.h"
#include "storage/tables/stepping_table.h"
#include "storage/treap/treap_engine.h"

namespace roost::storage {
namespace {

constexpr double kLowestMaxLoad = 0.25;

template <Table T>
constexpr HashEngineType hash_engine(EngineKind kind) {
  return {kind, T::kTraits, T::predict,
          [](Memory& memory, const Options& options, const Hasher& hasher,
             std::uint64_t seed) -> std::shared_ptr<Engine> {
            return std::make_shared<HashEngine<T>>(memory, options, hasher, seed);
          }};
}

constexpr std::array kHashEngines{
    hash_engine<CuckooTable>(EngineKind::kCuckoo),
    hash_engine<LinearTable>(EngineKind::kLinear),
    hash_engine<QuadraticTable>(EngineKind::kQuadratic),
    hash_engine<DoubleTable>(EngineKind::kDouble),
    hash_engine<ChainingTable>(EngineKind::kChaining),
};

const HashEngineType* find_type(EngineKind kind) {
  const auto* const type = std::ranges::find(kHashEngines, kind, &HashEngineType::kind);
  return type == kHashEngines.end() ? nullptr : type;
}

// Empty for an unknown family.
std::string_view family_name(HashFamily family) {
  switch (family) {
    case HashFamily::kTabulation:
      return "tabulation";
    case HashFamily::kCarterWegman:
      return "carter-wegman";
    case HashFamily::kMultiplyShift:
      return "multiply-shift";
  }
  return {};
}

Error unsuitable(EngineKind engine, std::string_view option, std::string_view users) {
  return {Reason::kUnsuitableOptions,
          fmt::format("the {} engine takes no {}: that is for {}", name_of(engine), option, users)};
}

Result<Options> resolve_hashing(const HashEngineType& type, const Choices& choices) {
  const HashFamily family = choices.family.value_or(HashFamily::kTabulation);
  if (family_name(family).empty()) {
    return Error{Reason::kInvalidRequest, "this server does not know that hash family"};
  }
  const TableTraits& traits = type.traits;
  if (traits.needs_tabulation && family != HashFamily::kTabulation) {
    return Error{Reason::kUnsuitableOptions,
                 fmt::format("{} cannot use {} hashing: that family is only 2-independent, and {} "
                             "is known to degrade under it on dense keys. Use tabulation, or the "
                             "quadratic, double or chaining engine",
                             traits.name, family_name(family), traits.name)};
  }
  const double max_load = choices.max_load.value_or(traits.default_max_load);
  const bool in_range = max_load >= kLowestMaxLoad && max_load <= traits.highest_max_load;
  if (!in_range) {
    return Error{Reason::kUnsuitableOptions,
                 fmt::format("the maximum load of {} must be from {} to {}, not {}", traits.name,
                             kLowestMaxLoad, traits.highest_max_load, max_load)};
  }
  return Options{type.kind, family, max_load};
}

}  // namespace

std::span<const HashEngineType> hash_engine_types() { return kHashEngines; }

Result<Options> resolve(const Choices& choices) {
  const EngineKind engine = choices.engine.value_or(kHashEngines[0].kind);
  if (name_of(engine).empty()) {
    return Error{Reason::kInvalidRequest, "this server does not know that engine"};
  }
  const bool is_snapshot = engine == EngineKind::kPerfect;
  if (choices.index && !is_snapshot) return unsuitable(engine, "index", "the perfect engine");
  if (choices.max_set_size && engine != EngineKind::kForest) {
    return unsuitable(engine, "maximum set size", "forests");
  }
  if (const HashEngineType* type = find_type(engine)) return resolve_hashing(*type, choices);

  if (choices.family) return unsuitable(engine, "hash family", "the hash engines");
  if (choices.max_load) return unsuitable(engine, "maximum load", "the hash engines");
  return Options{.engine = engine,
                 .index = is_snapshot ? choices.index.value_or(IndexKind::kCompact) : IndexKind{},
                 .max_set_size = choices.max_set_size.value_or(0)};
}

Result<Options> inherit(const Options& old, const Choices& choices) {
  const Choices kept = choices_for(old);
  const auto either = [](const auto& chosen, const auto& other) { return chosen ? chosen : other; };
  Choices merged = choices;
  merged.engine = either(choices.engine, kept.engine);
  merged.family = either(choices.family, kept.family);
  if (merged.engine == old.engine) {
    merged.max_load = either(choices.max_load, kept.max_load);
    merged.index = either(choices.index, kept.index);
    merged.max_set_size = either(choices.max_set_size, kept.max_set_size);
    return resolve(merged);
  }
  // A load factor means something else to another engine, but the family may still suit it.
  Result<Options> options = resolve(merged);
  return options.ok() ? options : resolve(choices);
}

std::shared_ptr<Engine> make_engine(Memory& memory, const Options& options, std::uint64_t seed) {
  if (options.engine == EngineKind::kTreap)
    return std::make_shared<TreapEngine>(memory, options, seed);
  SplitMix random(seed);
  if (options.engine == EngineKind::kForest) {
    const Hasher hasher(HashFamily::kTabulation, std::ref(random));
    return std::make_shared<Forest>(memory, options, hasher, random());
  }
  const Hasher hasher(options.family, std::ref(random));
  return find_type(options.engine)->make(memory, options, hasher, random());
}

Catalog::EngineMaker engine_maker(Memory& memory, Shelf& shelf,
                                  std::function<std::uint64_t()> draw_seed) {
  return [&memory, &shelf, seed = std::move(draw_seed)](const Effect& effect) {
    if (effect.kind == Effect::kCreate && effect.options.engine != EngineKind::kPerfect) {
      return make_engine(memory, effect.options, seed());
    }
    const Versions versions = Versions::decode(effect.entry.value).value_or(Versions());
    return std::shared_ptr<Engine>(std::make_shared<PerfectEngine>(memory, shelf, versions));
  };
}

std::string_view name_of(EngineKind kind) {
  if (kind == EngineKind::kTreap) return "treap";
  if (kind == EngineKind::kPerfect) return "perfect";
  if (kind == EngineKind::kForest) return "forest";
  const HashEngineType* const type = find_type(kind);
  return type == nullptr ? "" : type->traits.name;
}

std::string describe(const Options& options) {
  if (options.max_set_size != 0) {
    return fmt::format("a forest with a maximum set size of {}", options.max_set_size);
  }
  if (options.engine == EngineKind::kForest) return "a forest with no maximum set size";
  if (find_type(options.engine) == nullptr) return std::string(name_of(options.engine));
  return fmt::format("{} with {} hashing and a maximum load of {}", name_of(options.engine),
                     family_name(options.family), options.max_load);
}

}  // namespace roost::storage
