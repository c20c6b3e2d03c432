#include "storage/itinerary.h"

#include <algorithm>
#include <new>

namespace roost::storage {
namespace {

std::string key_after(std::string_view key) { return std::string(key) + '\0'; }

}  // namespace

void Itinerary::add(const Dictionary& dictionary) { put(dictionary, {{dictionary.id}}); }

Result<bool> Itinerary::advance(const Visitor& visit) {
  if (is_lost_) return out_of_system_memory();
  if (stops_.empty()) return false;
  auto& [engine, legs] = stops_.begin()->second;
  Leg& leg = legs.front();
  const auto is_past = [&](std::string_view key) { return leg.end && key >= *leg.end; };
  const EntryVisitor within = [&](const Entry& entry) {
    if (!is_past(entry.key)) visit(leg.origin, entry);
  };
  Fence unneeded;
  Page page({.allowance = Allowance(4 * kMiB)}, kDawn, unneeded, within);
  const Result<bool> more = engine->scan(leg.from, page);
  ROOST_TRY(more);
  if (!*more || is_past(leg.from.key)) legs.pop_front();
  if (legs.empty()) {
    visited_.push_back(engine);
    stops_.erase(stops_.begin());
  }
  return true;
}

void Itinerary::split(const Dictionary& left, std::string_view key,
                      const Dictionary& right) noexcept try {
  Legs staying = take(left.id);
  put(right, cut(staying, key_after(key)));
  put(left, std::move(staying));
} catch (const std::bad_alloc&) {
  is_lost_ = true;
}

void Itinerary::join(const Dictionary& left, const Dictionary& right) noexcept try {
  Legs low = take(left.id);
  Legs high = take(right.id);
  if (const auto first = as_ordered(*right.engine)->first_key()) {
    // Any seam between the two sides' keys would do. If this join undoes a split, choosing the
    // same place lets the halves of a leg become one again.
    const auto last = as_ordered(*left.engine)->last_key();
    const std::string seam = std::clamp(high.empty() ? std::string(*first) : high.front().from.key,
                                        last ? key_after(*last) : "", std::string(*first));
    cut(low, seam);
    high = cut(high, seam);
    if (!low.empty() && !high.empty() && low.back().origin == high.front().origin &&
        low.back().end == high.front().from.key) {
      low.back().end = std::move(high.front().end);
      high.pop_front();
    }
    low.splice(low.end(), high);
  }
  put(left, std::move(low));
} catch (const std::bad_alloc&) {
  is_lost_ = true;
}

Itinerary::Legs Itinerary::cut(Legs& legs, const std::string& key) {
  auto at = std::ranges::find_if(legs, [&](const Leg& leg) { return !leg.end || *leg.end > key; });
  if (at != legs.end() && at->from.key < key) {
    legs.insert(at, {at->origin, at->from, key});
    at->from.key = key;
  }
  Legs rest;
  rest.splice(rest.end(), legs, at, legs.end());
  return rest;
}

Itinerary::Legs Itinerary::take(DictionaryId id) {
  const auto stop = stops_.extract(id);
  return stop ? std::move(stop.mapped().legs) : Legs();
}

void Itinerary::put(const Dictionary& dictionary, Legs legs) {
  if (!legs.empty()) stops_.emplace(dictionary.id, Stop{dictionary.engine, std::move(legs)});
}

}  // namespace roost::storage
