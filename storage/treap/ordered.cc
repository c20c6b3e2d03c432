#include "storage/treap/ordered.h"

#include <algorithm>
#include <new>

#include "storage/relink.h"
#include "storage/rules.h"
#include "storage/treap/search.h"
#include "storage/treap/treap_engine.h"

namespace roost::storage {
namespace {

using treap::Cut;
using treap::Direction;
using treap::Interval;
using treap::Node;

// Bounds as one range, with the prefix worked in.
class Extent {
 public:
  static Result<Extent> of(const Bounds& bounds) {
    for (const std::string_view key :
         {bounds.start.value_or(""), bounds.end.value_or(""), bounds.prefix}) {
      ROOST_TRY(check_limits({.key = key}));
    }
    return Extent(bounds);
  }

  // It views this object.
  KeyRange range() const {
    const bool prefix_ends_first = !past_prefix_.empty() && (!end_ || past_prefix_ < *end_);
    return {start_, prefix_ends_first ? std::optional<std::string_view>(past_prefix_) : end_};
  }

 private:
  explicit Extent(const Bounds& bounds)
      : start_(std::max(bounds.start.value_or(""), bounds.prefix)),
        end_(bounds.end),
        past_prefix_(bounds.prefix.substr(0, bounds.prefix.find_last_not_of('\xff') + 1)) {
    if (past_prefix_.empty()) return;
    past_prefix_.back() = static_cast<char>(static_cast<unsigned char>(past_prefix_.back()) + 1);
  }

  std::string_view start_;
  std::optional<std::string_view> end_;
  std::string past_prefix_;  // The least key after all that have the prefix. Empty if none is.
};

// A latched treap, as one call sees it.
struct Sight {
  TreapEngine& engine;
  const Node* root;
  Time now;
};

enum class Purpose : bool { kToWalk, kToCount };

// Returns what `look` makes of a dictionary, under its latch.
template <class T>
Result<T> inspect(const Catalog& catalog, const Context& context, std::string_view name,
                  Purpose purpose, const auto& look) {
  // It goes round again only when a change to the catalog got in between, and so made progress.
  for (;;) {
    const Result<DictionaryHandle> dictionary = catalog.find(name, context.fence);
    ROOST_TRY(dictionary);
    const Result<OrderedEngine*> ordered = require_ordered(**dictionary);
    ROOST_TRY(ordered);
    TreapEngine& engine = as_treap(**ordered);
    LatchSet held(engine.latches());
    if ((*dictionary)->retired) continue;
    if (purpose == Purpose::kToCount) ROOST_TRY(settle(context, **dictionary, held));
    context.fence.raise(held.written());
    return look(Sight{engine, engine.root(), held.advance(context.now)});
  }
}

bool show(const Node* node, const EntryVisitor& visit) {
  if (node != nullptr) visit(node->entry());
  return node != nullptr;
}

// A token holds the first key of its page, and in place of a position the direction.
std::uint64_t heading(const Paging& paging) { return paging.reverse ? 2 : 1; }

// The part of `range` that the pages so far have left. It views `cursor`.
Result<Interval> rest_of(const KeyRange& range, const Paging& paging, const Cursor& cursor) {
  Interval rest = Interval::of(range.start, range.end);
  if (paging.token.empty()) return rest;
  if (cursor.position != heading(paging)) {
    return Error{Reason::kInvalidRequest,
                 "the page token is from a scan, or from a range in the other direction: pass it "
                 "with the request that returned it"};
  }
  if (!paging.reverse && cursor.key > range.start) rest.low = Cut::before(cursor.key);
  if (paging.reverse && (!range.end || cursor.key < *range.end)) rest.high = Cut::after(cursor.key);
  return rest;
}

}  // namespace

Result<std::string> Ordered::range(std::string_view name, const Bounds& bounds,
                                   const Paging& paging, const EntryVisitor& visit) const {
  const Result<Extent> extent = Extent::of(bounds);
  ROOST_TRY(extent);
  const auto fill = [&](const Sight& sight) -> Result<std::string> {
    const Result<Cursor> cursor = read_page_token(sight.engine.instance(), paging.token);
    ROOST_TRY(cursor);
    const Result<Interval> rest = rest_of(extent->range(), paging, *cursor);
    ROOST_TRY(rest);
    Page page({{}, paging.keys_only, paging.most_entries, paging.allowance}, sight.now,
              context_.fence, visit);
    std::string token;
    walk(sight.root, *rest, paging.reverse ? Direction::kBackwards : Direction::kForwards,
         sight.now, [&](const Node& node) {
           if (page.add(node.entry())) return true;
           token =
               make_page_token(sight.engine.instance(), {heading(paging), std::string(node.key())});
           return false;
         });
    return token;
  };
  return inspect<std::string>(catalog_, context_, name, Purpose::kToWalk, fill);
}

Result<bool> Ordered::floor(std::string_view name, std::string_view key,
                            const EntryVisitor& visit) const {
  ROOST_TRY(check_limits({.key = key}));
  return inspect<bool>(catalog_, context_, name, Purpose::kToWalk, [&](const Sight& sight) {
    return show(first_live(sight.root, {.high = Cut::after(key)}, Direction::kBackwards, sight.now),
                visit);
  });
}

Result<bool> Ordered::ceiling(std::string_view name, std::string_view key,
                              const EntryVisitor& visit) const {
  ROOST_TRY(check_limits({.key = key}));
  return inspect<bool>(catalog_, context_, name, Purpose::kToWalk, [&](const Sight& sight) {
    return show(first_live(sight.root, {.low = Cut::before(key)}, Direction::kForwards, sight.now),
                visit);
  });
}

Result<Rank> Ordered::rank(std::string_view name, std::string_view key) const {
  ROOST_TRY(check_limits({.key = key}));
  return inspect<Rank>(catalog_, context_, name, Purpose::kToCount, [&](const Sight& sight) {
    const std::optional<Entry> entry = sight.engine.find(key);
    return Rank{count_live(sight.root, {.high = Cut::before(key)}, sight.now),
                entry && !entry->expired(sight.now)};
  });
}

Result<bool> Ordered::nth(std::string_view name, std::uint64_t rank,
                          const EntryVisitor& visit) const {
  return inspect<bool>(catalog_, context_, name, Purpose::kToCount, [&](const Sight& sight) {
    return show(nth_live(sight.root, rank, sight.now), visit);
  });
}

Result<std::uint64_t> Ordered::count_range(std::string_view name, const Bounds& bounds) const {
  const Result<Extent> extent = Extent::of(bounds);
  ROOST_TRY(extent);
  const KeyRange keys = extent->range();
  return inspect<std::uint64_t>(
      catalog_, context_, name, Purpose::kToCount, [&](const Sight& sight) {
        return count_live(sight.root, Interval::of(keys.start, keys.end), sight.now);
      });
}

Result<std::uint64_t> Ordered::delete_range(std::string_view name, const Bounds& bounds) const {
  if (!bounds.start && !bounds.end && bounds.prefix.empty()) {
    return Error{Reason::kInvalidRequest,
                 "the range to delete has no start, end or prefix. To delete every key, give an "
                 "empty start"};
  }
  const Result<Extent> extent = Extent::of(bounds);
  ROOST_TRY(extent);
  const Result<DictionaryHandle> dictionary = catalog_.find(name, context_.fence);
  ROOST_TRY(dictionary);
  return erase_range(catalog_, context_, **dictionary, extent->range());
}

Status Ordered::split(std::string_view name, std::string_view key,
                      std::string_view new_name) const {
  return storage::split(catalog_, context_, name, key, new_name);
}

Status Ordered::join(std::string_view left, std::string_view right) const try {
  return storage::join(catalog_, context_, left, right);
} catch (const std::bad_alloc&) {
  return out_of_system_memory();
}

}  // namespace roost::storage
