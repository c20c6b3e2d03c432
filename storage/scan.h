#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

#include "storage/allowance.h"
#include "storage/entry.h"
#include "storage/error.h"
#include "storage/latch.h"

namespace roost::storage {

// A place in a scan. Engines order their entries by a position of their choice, then by key.
struct Cursor {
  std::uint64_t position = 0;
  std::string key;
};

// A cursor as clients hold it. An empty token is the start.
std::string make_page_token(std::uint64_t engine_instance, const Cursor& cursor);
Result<Cursor> read_page_token(std::uint64_t engine_instance, std::string_view token);
// Without any check. Empty if it has none.
std::string_view key_in_page_token(std::string_view token);

// Which entries a page of a scan holds.
struct Selection {
  std::string_view prefix;
  bool keys_only = false;
  std::size_t most_entries = kMaxOperations;
  Allowance allowance{};
  bool with_expired = false;
};

// Receives entries under a latch: it copies what it needs, and does not call back into storage.
using EntryVisitor = std::function<void(const Entry&)>;
// The same, and says whether to go on.
using EntryPredicate = std::function<bool(const Entry&)>;

// One page of a scan, as an engine fills it.
class Page {
 public:
  Page(const Selection& selection, Time now, Fence& fence, const EntryVisitor& visit)
      : left_(selection), now_(now), fence_(fence), visit_(visit) {}

  // Call this with each latch that is taken, before adding what it guards.
  void enter(Latch& latch) {
    now_ = latch.advance(now_);
    fence_.raise(latch.written());
  }

  // What every key of the page begins with. An ordered engine can skip the rest.
  std::string_view prefix() const { return left_.prefix; }

  // Whether this many entries are sure to be accepted, so that their order does not matter.
  bool has_room(std::size_t entries, std::size_t bytes) const {
    return entries <= left_.most_entries && left_.allowance.covers(bytes, entries);
  }

  // False if the page is full, and the entry belongs to the next one.
  bool add(Entry entry);

  // A page also ends when it has passed over many entries or bytes, which bounds the work for one.
  bool is_finished() const {
    return full_ || examined_ >= kMaxOperations || examined_bytes_ >= 16 * kMiB;
  }

 private:
  Selection left_;
  Time now_;
  Fence& fence_;
  const EntryVisitor& visit_;
  std::size_t examined_ = 0;
  std::size_t examined_bytes_ = 0;
  bool full_ = false;
};

}  // namespace roost::storage
