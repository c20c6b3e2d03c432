#pragma once

#include <functional>
#include <list>
#include <map>
#include <shared_mutex>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "storage/context.h"
#include "storage/dictionary.h"

namespace roost::storage {

// Which dictionaries exist, and what they are called. Thread-safe.
//
// A change holds the catalog's lock and then takes latches, so nobody who holds a latch may call
// the catalog. Every method raises the context's fence to the catalog's last change.
class Catalog {
 public:
  // `draw_seed` gives each new dictionary its hash function.
  Catalog(Memory& memory, std::function<std::uint64_t()> draw_seed)
      : memory_(memory), draw_seed_(std::move(draw_seed)) {}

  Result<DictionaryHandle> find(std::string_view name, Fence& fence) const;

  // Up to `limit` dictionaries whose names come after `after`, in order.
  std::vector<DictionaryHandle> list(std::string_view after, std::size_t limit, Fence& fence) const;
  std::size_t size(Fence& fence) const;

  Status create(const Context& context, std::string_view name, const Options& options);
  Status drop(const Context& context, std::string_view name);
  Status rename(const Context& context, std::string_view name, std::string_view new_name);

  // Makes a dictionary without a name, which only the holder of the result can reach.
  Result<DictionaryHandle> stage(const Context& context, const Options& options);
  // Names a staged dictionary. With `replace`, the name's holder is dropped in the same change.
  // Returns whether the name was free.
  Result<bool> publish(const Context& context, DictionaryId staged, std::string_view name,
                       bool replace);
  // Forgets a staged dictionary.
  void discard(const Context& context, DictionaryId staged) noexcept;

  // Every dictionary of one instant, staged ones too. They live as long as this does.
  struct Capture {
    std::vector<DictionaryHandle> dictionaries;
    DictionaryId last_id;
  };
  // Calls `meanwhile` at that instant.
  Capture capture(const std::function<void()>& meanwhile) const;

  // For recovery, which checks each effect first. An unknown id gives null.
  DictionaryHandle find(DictionaryId id) const;
  Status replay(const Context& context, const Effect& effect);
  void reserve_ids(DictionaryId through);

  // For the janitor: the named dictionaries that need tidying.
  std::vector<DictionaryHandle> untidy(Time now) const;
  // For the janitor: frees the retired dictionaries that nobody uses any more.
  void free_retired();

 private:
  using ById = std::map<DictionaryId, DictionaryHandle>;
  using ByName = std::map<std::string, DictionaryHandle, std::less<>>;

  // These need the lock.
  Result<DictionaryHandle> lookup(std::string_view name, Fence& fence) const;
  Status check_free(std::string_view name, Fence& fence) const;
  Status check_room() const;
  Status commit(const Context& context, Change change);

  Memory& memory_;
  const std::function<std::uint64_t()> draw_seed_;

  mutable std::shared_mutex mutex_;
  ById by_id_;
  ByName by_name_;
  std::list<DictionaryHandle> retired_;  // Kept, so that no request is the one to free them.
  std::uint64_t last_id_ = 0;
  Sequence written_{};
};

}  // namespace roost::storage
