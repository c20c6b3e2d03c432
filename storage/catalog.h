#pragma once

#include <atomic>
#include <functional>
#include <list>
#include <map>
#include <mutex>
#include <shared_mutex>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "storage/context.h"
#include "storage/dictionary.h"
#include "storage/itinerary.h"

namespace roost::storage {

class ForestView;

// Which dictionaries and forests exist, and what they are called. Thread-safe.
//
// A change holds the catalog's lock and then takes latches, so nobody who holds a latch may call
// the catalog. Every method raises the context's fence to the catalog's last change.
class Catalog {
 public:
  class Editor;

  // Makes the engine that an effect of kind kCreate or kVersions describes.
  using EngineMaker = std::function<std::shared_ptr<Engine>(const Effect&)>;
  // The last thing that may fail a change. It runs under the latches of the named dictionaries
  // that the change touches, and is given their time.
  using LastStep = std::function<Status(Time)>;

  Catalog(const Memory& memory, EngineMaker make) : memory_(memory), make_(std::move(make)) {}

  Result<DictionaryHandle> find(std::string_view name, Fence& fence) const;
  // The same, but each refuses the other kind.
  Result<DictionaryHandle> find_dictionary(std::string_view name, Fence& fence) const;
  Result<DictionaryHandle> find_forest(std::string_view name, Fence& fence) const;
  // An unknown id gives null.
  DictionaryHandle find(DictionaryId id) const;

  // Up to `limit` dictionaries whose names start with `prefix` and come after `after`, in order.
  std::vector<DictionaryHandle> list(std::string_view prefix, std::string_view after,
                                     std::size_t limit, Fence& fence) const;
  std::size_t size(Fence& fence) const;
  // Rises with each change, before anyone can see that. It takes no lock, so a latch may be held.
  std::uint64_t edition() const { return edition_; }

  Status create(const Context& context, std::string_view name, const Options& options);
  Status drop(const Context& context, std::string_view name);
  Status rename(const Context& context, std::string_view name, std::string_view new_name);
  // Gives the name to an empty dictionary with the same options.
  Status clear(const Context& context, std::string_view name);
  // For any other change.
  Editor edit(const Context& context);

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
    std::shared_ptr<Itinerary> itinerary{};
    std::vector<std::shared_ptr<ForestView>> forests{};
  };
  // Calls `meanwhile` at that instant.
  Capture capture(const std::function<void()>& meanwhile = [] {}) const;
  // The same, with an itinerary over the writable dictionaries and a view of each forest. One may
  // exist at a time.
  Capture capture_to_walk(const std::function<void()>& meanwhile = [] {});
  // As Itinerary::advance.
  Result<bool> walk(const Capture& capture, const Itinerary::Visitor& visit) const;

  // For recovery.
  void reserve_ids(DictionaryId through);

  // Leaves engines for the janitor to free.
  using Litter = std::list<std::shared_ptr<Engine>>;
  void dispose(Litter litter) noexcept;

  // For the janitor: the named dictionaries that need tidying.
  std::vector<DictionaryHandle> untidy(Time now) const;
  // For the janitor: frees what was retired or disposed of, and nobody uses any more.
  void free_retired();

 private:
  using ById = std::map<DictionaryId, DictionaryHandle>;
  using ByName = std::map<std::string, DictionaryHandle, std::less<>>;
  class Amendment;

  // These need the lock.
  Result<DictionaryHandle> lookup(std::string_view name, Fence& fence) const;
  DictionaryHandle lookup(DictionaryId id) const;
  Capture capture_locked() const;

  const Memory& memory_;
  const EngineMaker make_;

  mutable std::shared_mutex mutex_;
  ById by_id_;
  ByName by_name_;
  std::list<DictionaryHandle> retired_;  // Kept, so that no request is the one to free them.
  Litter litter_;
  std::weak_ptr<Itinerary> itinerary_;
  std::uint64_t last_id_ = 0;
  Sequence written_{};
  std::atomic<std::uint64_t> edition_ = 0;
};

// The catalog, locked for one change. Make no other call to the catalog while this lives.
class Catalog::Editor {
 public:
  Editor(Catalog& catalog, const Context& context)
      : catalog_(catalog), context_(context), lock_(catalog.mutex_) {}

  Result<DictionaryHandle> find(std::string_view name) const {
    return catalog_.lookup(name, context_.fence);
  }
  DictionaryHandle find(DictionaryId id) const { return catalog_.lookup(id); }
  Status check_free(std::string_view name) const;
  // The id for a new dictionary, if there is room for one. The memory limit applies unless it will
  // only take over keys that exist.
  Result<DictionaryId> new_id(bool needs_memory = true) const;

  // Logs and applies effects on the catalog, all or none. They name only dictionaries that exist,
  // or that they create, and only names that are free by then.
  Status commit(Change change, const LastStep& last_step = {});

 private:
  Catalog& catalog_;
  const Context context_;
  std::unique_lock<std::shared_mutex> lock_;
};

inline Catalog::Editor Catalog::edit(const Context& context) { return {*this, context}; }

}  // namespace roost::storage
