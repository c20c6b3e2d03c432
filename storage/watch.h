#pragma once

#include <array>
#include <atomic>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "storage/transaction.h"

namespace roost::storage {

class Watch;

// The keys that are watched in one database. While there are any, it hears of every change that is
// appended to the log, so no way of writing can pass it by. Thread-safe.
class Watches final : public Log::Listener {
 public:
  explicit Watches(Log& log) : log_(log) {}

  // The dictionary need not exist.
  Status add(const Catalog& catalog, const Context& context, Watch& watch,
             std::string_view dictionary, std::string_view key);

  void hear(Change change) noexcept override;

 private:
  friend class Watch;

  struct Mark {
    Watch* watch;
    const std::string dictionary;
    const bool was_present;
    std::optional<DictionaryId> id;  // Of the name's holder.
  };
  using Marks = std::multimap<std::string, Mark, std::less<>>;  // By key.

  Marks::iterator insert(std::string_view key, const Mark& mark);
  void erase(Marks::iterator mark) noexcept;
  std::atomic<std::uint32_t>& marks_like(std::string_view key);

  void hear_of_key(const Effect& effect);
  void hear_of_dictionary(const Effect& effect, Change change);

  Log& log_;
  // Counts the marks by the hash of their key, so that few writers need the mutex.
  std::array<std::atomic<std::uint32_t>, 4096> filter_{};
  std::mutex mutex_;  // Taken under latches.
  Marks marks_;
};

// Keys that must stay as they are until a transaction. Database::watch() adds them, and must
// outlive this. For one thread at a time.
//
// Any write to a key changes it, even one that leaves the same value, and so does its expiry. So
// does whatever gives its dictionary's name other contents, unless that only removes other keys.
class Watch {
 public:
  Watch() = default;
  Watch(const Watch&) = delete;
  Watch& operator=(const Watch&) = delete;
  ~Watch() { clear(); }

  std::size_t size() const { return marks_.size(); }
  std::size_t key_bytes() const { return key_bytes_; }

  // Adds the claims that has_changed() needs. They view this object.
  void add_claims(std::vector<Claim>& claims) const;
  bool has_changed(const Transaction& transaction) const;

  void clear() noexcept;

 private:
  friend class Watches;

  using Place = std::pair<std::string_view, std::string_view>;  // A mark's dictionary and key.

  Watches* watches_ = nullptr;
  std::map<Place, Watches::Marks::iterator> marks_;
  std::size_t key_bytes_ = 0;
  std::atomic<bool> touched_ = false;
};

}  // namespace roost::storage
