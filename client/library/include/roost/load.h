#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <roost/catalog.h>
#include <roost/dictionary.h>

namespace roost {

// What a load does when it meets a key for the second time.
enum class OnDuplicate {
  kError = 1,  // Fail, unless the value is the same.
  kFirst,      // Keep the first value.
  kLast,       // Keep the last value.
};

// A missing dictionary is created, atomically. An existing one is swapped atomically with
// `replace`. Otherwise the entries are merged into it, and readers may see some before others.
//
// Engine::kPerfect builds a snapshot, without expiries. An existing snapshot needs `replace`, and
// gets a new version.
//
// Engine::kForest fills a forest: each key and its value are two elements to unite.
struct LoadOptions {
  DictionaryOptions dictionary{};
  bool replace = false;
  OnDuplicate on_duplicate = OnDuplicate::kError;
};

struct LoadEntryOptions {
  std::optional<Time> expires_at{};
  std::uint64_t line = 0;  // The line that error messages name. 0 means the entry's position.
};

// A pair that was not united, because of its forest's `max_set_size`. Its elements were added.
struct RefusedPair {
  std::string left;
  std::string right;
  std::uint64_t line = 0;
};

struct LoadResult {
  std::uint64_t loaded = 0;      // Distinct keys, or a forest's pairs.
  std::uint64_t duplicates = 0;  // Entries that repeated an earlier key of this load.
  bool created = false;          // Whether the dictionary was missing.
  Summary summary;               // The dictionary afterwards.

  // Of a forest's pairs: those that made one set of two, and those that were refused.
  std::uint64_t merges = 0;
  std::uint64_t refused = 0;
  std::vector<RefusedPair> first_refused{};  // Up to 10.
};

// Streams any number of entries to the server, which keeps them out of sight until commit().
// Made by Client::load, whose timeout bounds each add and the commit, not the whole load. A
// commit that may build a snapshot's index, with Engine::kPerfect or with `replace` and no engine,
// is bounded only by a timeout that was passed to that call. So is a forest's.
//
// Not thread-safe. Destroying it uncommitted cancels the load, and nothing changes.
class Load {
 public:
  Load(Load&&) noexcept;
  Load& operator=(Load&&) noexcept;
  ~Load();

  // Entries travel in chunks, so the refusal of one is thrown by a later add, or by commit.
  void add(std::string_view key, std::string_view value, const LoadEntryOptions& options = {});

  // Publishes everything added. Afterwards, add and commit throw std::logic_error.
  LoadResult commit();

 private:
  friend class Client;
  struct State;
  explicit Load(std::unique_ptr<State> state);
  std::unique_ptr<State> state_;
};

}  // namespace roost
