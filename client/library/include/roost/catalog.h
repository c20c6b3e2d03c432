// How dictionaries are built and described.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace roost {

// The data structure behind a dictionary, or kForest for a union-find forest.
enum class Engine {
  kCuckoo = 1,
  kLinear,
  kQuadratic,
  kDouble,
  kChaining,
  kTreap,
  kPerfect,
  kForest
};

// The family from which a hash dictionary draws its function.
enum class HashFamily { kTabulation = 1, kCarterWegman, kMultiplyShift };

// The perfect hash function through which a snapshot finds its keys.
enum class SnapshotIndex { kCompact = 1, kFks };

// A stage of a conversion or a freeze.
enum class Activity { kConverting = 1, kFreezing, kIndexing };

// The names that users type, such as "cuckoo" and "carter-wegman". A value that is newer than this
// library is "unknown".
std::string_view to_string(Engine engine);
std::string_view to_string(HashFamily family);
std::string_view to_string(SnapshotIndex index);
std::string_view to_string(Activity activity);
std::optional<Engine> parse_engine(std::string_view name);
std::optional<HashFamily> parse_hash_family(std::string_view name);
std::optional<SnapshotIndex> parse_snapshot_index(std::string_view name);
std::span<const std::string_view> engine_names();  // Of dictionaries: all but "forest".
std::span<const std::string_view> hash_family_names();
std::span<const std::string_view> snapshot_index_names();

// In a request, an unset field takes the server's default. In a reply, it does not apply.
struct DictionaryOptions {
  std::optional<Engine> engine{};
  std::optional<HashFamily> hash_family{};
  std::optional<double> max_load{};  // The load factor at which a segment grows.
  std::optional<SnapshotIndex> index{};
  std::uint64_t max_set_size = 0;  // Of a forest. 0 means no limit.
};

struct CreateOptions {
  DictionaryOptions dictionary{};
  bool if_missing = false;  // If the name is in use, leave that dictionary as it is and succeed.
};

struct PageOptions {
  std::uint32_t page_size = 0;  // 0 leaves it to the server.
  std::string page_token{};     // Empty for the first page.
};

// How far a conversion or a freeze has come, in keys. `total` is an estimate: `done` may pass it.
struct Progress {
  Activity activity = Activity::kConverting;
  std::uint64_t done = 0;
  std::uint64_t total = 0;
};

// Called on the waiting thread about ten times a second, with nothing while the server reports no
// progress. An exception from it cancels the call.
using Watcher = std::function<void(const std::optional<Progress>&)>;

struct ConvertOptions {
  DictionaryOptions dictionary{};  // What is unset is kept, where it suits the engine.
  Watcher watcher{};
};

// What is cheap to know about a dictionary.
struct Summary {
  std::string name;
  DictionaryOptions options;
  std::uint64_t count = 0;  // Elements, or keys with the expired ones not yet reclaimed.
  std::uint64_t memory_bytes = 0;
  std::optional<Progress> progress{};  // Set while it is being converted or frozen.
};

// The mean cost of a lookup, measured on a sample and as theory predicts it.
struct Probes {
  double hit = 0;
  double miss = 0;
  double predicted_hit = 0;
  double predicted_miss = 0;
  std::vector<std::uint64_t> hit_histogram;  // Element i counts the keys that took i + 1 probes.
};

struct HashStats {
  double load_factor = 0;
  std::uint64_t slots = 0;
  std::uint64_t segments = 0;
  Probes probes;
};

// Measured on a sample of the keys. The root has depth 1.
struct TreapStats {
  std::uint32_t height = 0;
  double mean_depth = 0;
  double predicted_depth = 0;
};

// Of the version that is serving.
struct SnapshotStats {
  std::uint64_t version = 0;
  SnapshotIndex index = SnapshotIndex::kCompact;
  double index_bits_per_key = 0;
  std::uint64_t file_bytes = 0;
};

struct ForestStats {
  std::uint64_t sets = 0;
  std::uint64_t largest_set = 0;
};

// The engine decides which of the details is set.
struct Stats {
  Summary summary;
  std::optional<HashStats> hash;
  std::optional<TreapStats> treap;
  std::optional<SnapshotStats> snapshot;
  std::optional<ForestStats> forest;
};

}  // namespace roost
