// How dictionaries are built and described.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace roost {

// The data structure behind a dictionary.
enum class Engine { kCuckoo = 1, kLinear, kQuadratic, kDouble, kChaining, kTreap, kPerfect };

// The family from which a hash dictionary draws its function.
enum class HashFamily { kTabulation = 1, kCarterWegman, kMultiplyShift };

// The names that users type, such as "cuckoo" and "carter-wegman". A value that is newer than this
// library is "unknown".
std::string_view to_string(Engine engine);
std::string_view to_string(HashFamily family);
std::optional<Engine> parse_engine(std::string_view name);
std::optional<HashFamily> parse_hash_family(std::string_view name);
std::span<const std::string_view> engine_names();
std::span<const std::string_view> hash_family_names();

// In a request, an unset field takes the server's default. In a reply, it does not apply.
struct DictionaryOptions {
  std::optional<Engine> engine{};
  std::optional<HashFamily> hash_family{};
  std::optional<double> max_load{};  // The load factor at which a segment grows.
};

struct CreateOptions {
  DictionaryOptions dictionary{};
  bool if_missing = false;  // If the name is in use, leave that dictionary as it is and succeed.
};

struct ListOptions {
  std::uint32_t page_size = 0;  // 0 leaves it to the server.
  std::string page_token{};     // Empty for the first page.
};

// What is cheap to know about a dictionary.
struct Summary {
  std::string name;
  DictionaryOptions options;
  std::uint64_t count = 0;  // May include expired keys that are not yet reclaimed.
  std::uint64_t memory_bytes = 0;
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

struct Stats {
  Summary summary;
  std::optional<HashStats> hash;  // Set for the hash engines.
};

}  // namespace roost
