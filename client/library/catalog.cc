#include <roost/catalog.h>

#include <algorithm>
#include <array>
#include <cstddef>

#include "roost/v1/catalog.pb.h"

namespace roost {
namespace {

using Names = std::span<const std::string_view>;

// In the order of the enums, which count from 1 as the protos' do.
constexpr auto kEngines = std::to_array<std::string_view>(
    {"cuckoo", "linear", "quadratic", "double", "chaining", "treap", "perfect", "forest"});
constexpr auto kHashFamilies =
    std::to_array<std::string_view>({"tabulation", "carter-wegman", "multiply-shift"});
constexpr auto kSnapshotIndexes = std::to_array<std::string_view>({"compact", "fks"});
constexpr auto kActivities =
    std::to_array<std::string_view>({"converting", "freezing", "indexing"});

static_assert(kEngines.size() == v1::Engine_MAX);
static_assert(kHashFamilies.size() == v1::HashFamily_MAX);
static_assert(kSnapshotIndexes.size() == v1::SnapshotIndex_MAX);
static_assert(kActivities.size() == v1::Activity_MAX);

template <typename Enum>
std::string_view name_of(Enum value, Names names) {
  const std::size_t index = static_cast<std::size_t>(value) - 1;
  return index < names.size() ? names[index] : "unknown";
}

template <typename Enum>
std::optional<Enum> value_of(std::string_view name, Names names) {
  const auto found = std::ranges::find(names, name);
  if (found == names.end()) return std::nullopt;
  return static_cast<Enum>(found - names.begin() + 1);
}

}  // namespace

std::string_view to_string(Engine engine) { return name_of(engine, kEngines); }
std::string_view to_string(HashFamily family) { return name_of(family, kHashFamilies); }
std::string_view to_string(SnapshotIndex index) { return name_of(index, kSnapshotIndexes); }
std::string_view to_string(Activity activity) { return name_of(activity, kActivities); }

std::optional<Engine> parse_engine(std::string_view name) {
  return value_of<Engine>(name, kEngines);
}

std::optional<HashFamily> parse_hash_family(std::string_view name) {
  return value_of<HashFamily>(name, kHashFamilies);
}

std::optional<SnapshotIndex> parse_snapshot_index(std::string_view name) {
  return value_of<SnapshotIndex>(name, kSnapshotIndexes);
}

Names engine_names() { return Names(kEngines).first(kEngines.size() - 1); }
Names hash_family_names() { return kHashFamilies; }
Names snapshot_index_names() { return kSnapshotIndexes; }

}  // namespace roost
