#include "storage/engines.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "storage/tables/chaining_table.h"
#include "storage/tables/cuckoo_table.h"
#include "storage/tables/hash_engine.h"
#include "storage/tables/linear_table.h"
#include "storage/tables/stepping_table.h"

namespace roost::storage {
namespace {

constexpr double kLowestMaxLoad = 0.25;

template <Table T>
constexpr EngineType hash_engine(EngineKind kind) {
  return {kind, T::kTraits,
          [](Memory& memory, const Options& options, const Hasher& hasher,
             std::uint64_t seed) -> std::shared_ptr<Engine> {
            return std::make_shared<HashEngine<T>>(memory, options, hasher, seed);
          }};
}

constexpr std::array kEngineTypes{
    hash_engine<CuckooTable>(EngineKind::kCuckoo),
    hash_engine<LinearTable>(EngineKind::kLinear),
    hash_engine<QuadraticTable>(EngineKind::kQuadratic),
    hash_engine<DoubleTable>(EngineKind::kDouble),
    hash_engine<ChainingTable>(EngineKind::kChaining),
};

const EngineType* find_type(EngineKind kind) {
  const auto* const type = std::ranges::find(kEngineTypes, kind, &EngineType::kind);
  return type == kEngineTypes.end() ? nullptr : type;
}

// Empty for an unknown family.
std::string_view name_of(HashFamily family) {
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

}  // namespace

std::span<const EngineType> engine_types() { return kEngineTypes; }

Result<Options> resolve(const Choices& choices) {
  const EngineType* const type = find_type(choices.engine.value_or(kEngineTypes[0].kind));
  const HashFamily family = choices.family.value_or(HashFamily::kTabulation);
  if (type == nullptr || name_of(family).empty()) {
    return Error{Reason::kInvalidRequest, "this server does not know that engine or hash family"};
  }
  const TableTraits& traits = type->traits;
  if (traits.needs_tabulation && family != HashFamily::kTabulation) {
    return Error{Reason::kUnsuitableOptions,
                 fmt::format("{} cannot use {} hashing: that family is only 2-independent, and {} "
                             "is known to degrade under it on dense keys. Use tabulation, or the "
                             "quadratic, double or chaining engine",
                             traits.name, name_of(family), traits.name)};
  }
  const double max_load = choices.max_load.value_or(traits.default_max_load);
  const bool in_range = max_load >= kLowestMaxLoad && max_load <= traits.highest_max_load;
  if (!in_range) {
    return Error{Reason::kUnsuitableOptions,
                 fmt::format("the maximum load of {} must be from {} to {}, not {}", traits.name,
                             kLowestMaxLoad, traits.highest_max_load, max_load)};
  }
  return Options{type->kind, family, max_load};
}

std::shared_ptr<Engine> make_engine(Memory& memory, const Options& options, std::uint64_t seed) {
  SplitMix random(seed);
  const Hasher hasher(options.family, std::ref(random));
  return find_type(options.engine)->make(memory, options, hasher, random());
}

std::string describe(const Options& options) {
  return fmt::format("{} with {} hashing and a maximum load of {}",
                     find_type(options.engine)->traits.name, name_of(options.family),
                     options.max_load);
}

}  // namespace roost::storage
