#include "storage/dictionary.h"

#include <fmt/format.h>

#include "storage/engines.h"
#include "storage/journal.h"
#include "storage/upkeep.h"

namespace roost::storage {

Status settle(const Context& context, const Dictionary& dictionary, LatchSet& held) {
  if (dictionary.retired) return {};
  Context now = context;
  now.now = held.advance(context.now);
  Upkeep upkeep(now, dictionary, /*thorough=*/false, {});
  const Status settled = dictionary.engine->settle(upkeep);
  return is_not_yet(settled) ? settled : Status();
}

Result<Summary> summarize(const Context& context, const Dictionary& dictionary) {
  Engine& engine = *dictionary.engine;
  LatchSet held(engine.latches());
  ROOST_TRY(settle(context, dictionary, held));
  context.fence.raise(held.written());
  Summary summary{dictionary.name, engine.options(), engine.count(held.advance(context.now)),
                  engine.memory_bytes()};
  if (const Journal* journal = engine.journal()) summary.progress = journal->progress();
  return summary;
}

Status check_not_copied(const Dictionary& dictionary) {
  const Journal* const journal = dictionary.engine->journal();
  if (journal == nullptr) return {};
  const bool converting = journal->progress().activity == Activity::kConverting;
  return Error{Reason::kBusy, fmt::format("\"{}\" is being {}: try again when that has finished",
                                          dictionary.name, converting ? "converted" : "frozen")};
}

Error read_only(std::string_view name) {
  return {Reason::kReadOnly,
          fmt::format("\"{0}\" is a snapshot, which cannot be written. Publish a new version with "
                      "`roost freeze SOURCE {0}` or `roost import {0} FILE --replace`, or make it "
                      "writable with `roost convert {0} --engine cuckoo`",
                      name)};
}

Status check_kind(const Dictionary& dictionary, bool wants_forest) {
  if (dictionary.engine->is_forest() == wants_forest) return {};
  if (wants_forest) {
    return Error{Reason::kWrongEngine,
                 fmt::format("\"{}\" is a {} dictionary, not a forest: make one under another name "
                             "with `roost uf create NAME`",
                             dictionary.name, name_of(dictionary.engine->options().engine))};
  }
  return Error{Reason::kWrongEngine,
               fmt::format("\"{}\" is a forest, not a dictionary: use the `roost uf` commands on "
                           "it, or choose another name",
                           dictionary.name)};
}

Result<OrderedEngine*> require_ordered(const Dictionary& dictionary) {
  if (OrderedEngine* const ordered = as_ordered(*dictionary.engine)) return ordered;
  ROOST_TRY(check_kind(dictionary, /*wants_forest=*/false));
  const Engine& engine = *dictionary.engine;
  return Error{Reason::kWrongEngine,
               fmt::format("\"{0}\" is a {1} dictionary, which keeps no order: change that with "
                           "`roost convert {0} --engine treap`{2}",
                           dictionary.name, name_of(engine.options().engine),
                           engine.is_snapshot() ? ", which drops its other versions" : "")};
}

}  // namespace roost::storage
