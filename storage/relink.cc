#include "storage/relink.h"

#include <fmt/format.h>

#include <array>
#include <new>

#include "storage/journal.h"
#include "storage/rules.h"
#include "storage/upkeep.h"

namespace roost::storage {
namespace {

Result<DictionaryHandle> only_ordered(Result<DictionaryHandle> dictionary) {
  ROOST_TRY(dictionary);
  ROOST_TRY(require_ordered(**dictionary));
  return dictionary;
}

// Replay reads no clock, so expired keys must be erased in the log before a join passes them by.
Status purge_for_join(const Catalog& catalog, const Context& context, std::string_view name) {
  const Result<DictionaryHandle> found = only_ordered(catalog.find(name, context.fence));
  ROOST_TRY(found);
  const Dictionary& dictionary = **found;
  const LatchSet held(dictionary.engine->latches());
  if (dictionary.retired) return not_yet();
  Upkeep upkeep(context, dictionary, /*thorough=*/false, {});
  return dictionary.engine->settle(upkeep);
}

}  // namespace

Status split(Catalog& catalog, const Context& context, std::string_view name, std::string_view key,
             std::string_view new_name) {
  ROOST_TRY(check_limits({.key = key}));
  Catalog::Editor editor = catalog.edit(context);
  const Result<DictionaryHandle> left = only_ordered(editor.find(name));
  ROOST_TRY(left);
  ROOST_TRY(editor.check_free(new_name));
  const Result<DictionaryId> right = editor.new_id(/*needs_memory=*/false);
  ROOST_TRY(right);
  return editor.commit(std::array{
      creation(*right, (*left)->engine->options()), naming(*right, new_name),
      Effect{.kind = Effect::kSplit, .dictionary = (*left)->id, .entry = {key}, .other = *right}});
}

Status join(Catalog& catalog, const Context& context, std::string_view left,
            std::string_view right) {
  ROOST_TRY(purge_for_join(catalog, context, left));
  if (left == right) {
    return Error{Reason::kInvalidRequest,
                 fmt::format("\"{}\" cannot be joined to itself: name two dictionaries", left)};
  }
  ROOST_TRY(purge_for_join(catalog, context, right));

  Catalog::Editor editor = catalog.edit(context);
  const Result<DictionaryHandle> low = only_ordered(editor.find(left));
  ROOST_TRY(low);
  const Result<DictionaryHandle> high = only_ordered(editor.find(right));
  ROOST_TRY(high);
  return editor.commit(
      std::array{Effect{.kind = Effect::kJoin, .dictionary = (*low)->id, .other = (*high)->id}});
}

Result<std::uint64_t> erase_range(Catalog& catalog, const Context& context,
                                  const Dictionary& dictionary, const KeyRange& range) try {
  const Result<OrderedEngine*> ordered = require_ordered(dictionary);
  ROOST_TRY(ordered);
  OrderedEngine& engine = **ordered;
  // No range that is logged ends at the empty key, so that stands for no end.
  const Effect effect{Effect::kEraseRange, dictionary.id, {range.start, range.end.value_or("")}};
  Catalog::Litter litter(1);
  std::uint64_t erased = 0;
  {
    LatchSet held(engine.latches());
    context.fence.raise(held.written());
    if (dictionary.retired) return not_yet();
    if (range.is_empty()) return erased;
    ROOST_TRY(settle(context, dictionary, held));
    Reservation reservation(context.log);
    ROOST_TRY(reservation.cover({&effect, 1}));

    const std::shared_ptr<Engine>& removed = litter.front() = engine.extract(range);
    erased = removed->count(held.advance(context.now));
    held.wrote(reservation.append({&effect, 1}));
    context.fence.raise(held.written());
    if (Journal* journal = engine.journal()) journal->lost(removed, removed->memory_bytes());
  }
  catalog.dispose(std::move(litter));
  return erased;
} catch (const std::bad_alloc&) {
  return out_of_system_memory();
}

}  // namespace roost::storage
