#include "storage/durability/replay.h"

#include <fmt/format.h>

#include <algorithm>

#include "storage/batch.h"
#include "storage/engines.h"
#include "storage/forest/forest_replay.h"
#include "storage/perfect/versions.h"
#include "storage/relink.h"

namespace roost::storage {
namespace {

constexpr std::chrono::seconds kProgressEvery(2);

class Replayer {
 public:
  Replayer(Catalog& catalog, History& history, const Observer& observer, PieceReceiver* files)
      : catalog_(catalog), history_(history), observer_(observer), files_(files) {}

  Status apply(std::span<const Effect> effects) {
    while (!effects.empty()) {
      const Effect& first = effects.front();
      const auto goes_with_first = [&](const Effect& effect) {
        return effect.dictionary == first.dictionary &&
               ((first.is_on_one_key() && effect.is_on_one_key()) ||
                (first.is_on_forest() && effect.is_on_forest()));
      };
      const std::span run(effects.begin(),
                          std::find_if_not(effects.begin() + 1, effects.end(), goes_with_first));
      if (first.is_on_forest()) {
        ROOST_TRY(change_forest(run));
      } else {
        forests_.forget_labels();
        ROOST_TRY(first.is_on_one_key() ? change_entries(run) : apply_one(first));
      }
      effects = effects.subspan(run.size());
    }
    return {};
  }

  Result<Replayed> finish() {
    for (const DictionaryHandle& dictionary : catalog_.capture().dictionaries) {
      if (!dictionary->name.empty()) continue;
      if (history_.is_damaged() && dictionary->engine->count(kDawn) > 0) {
        ROOST_TRY(rescue(dictionary->id));
      } else {
        catalog_.discard(context_, dictionary->id);
      }
    }
    catalog_.free_retired();
    return take_stock(catalog_);
  }

 private:
  Status nonsense(DictionaryId id, std::string_view what) const {
    return history_.report(
        {Reason::kDamagedFile, fmt::format("the records of dictionary number {} make no sense: {}",
                                           static_cast<std::uint64_t>(id), what)});
  }

  Status commit(const Effect& effect) { return catalog_.edit(context_).commit({&effect, 1}); }

  // Makes up a dictionary whose creation was lost, if the policy allows.
  Result<DictionaryHandle> require(DictionaryId id, EngineKind made_up = EngineKind::kCuckoo) {
    if (!catalog_.find(id)) {
      ROOST_TRY(nonsense(id, "it is used without having been created"));
      ROOST_TRY(commit(creation(id, *resolve({made_up}))));
    }
    return catalog_.find(id);
  }

  Status rescue(DictionaryId id) {
    std::string name = fmt::format("recovered-{}", static_cast<std::uint64_t>(id));
    while (catalog_.find(name, fence_).ok()) name += '_';
    observer_.warn(fmt::format("a dictionary that lost its name is now called {}", name));
    return commit(naming(id, name));
  }

  Status change_entries(std::span<const Effect> effects) {
    const DictionaryId id = effects[0].dictionary;
    const Result<DictionaryHandle> dictionary = require(id);
    ROOST_TRY(dictionary);
    if ((*dictionary)->engine->is_snapshot()) return nonsense(id, "a snapshot is written to");
    if ((*dictionary)->engine->is_forest()) return nonsense(id, "a forest is given keys");
    operations_.clear();
    for (const Effect& effect : effects) {
      const auto& [key, value, expiry] = effect.entry;
      Action action = Action::kPut;
      if (effect.kind == Effect::kErase) action = Action::kDelete;
      if (effect.kind == Effect::kExpire) action = Action::kExpire;
      operations_.push_back({action, {}, key, value, {}, Expiry::at(expiry)});
    }
    return write_all(context_, **dictionary, operations_);
  }

  Status change_forest(std::span<const Effect> effects) {
    const DictionaryId id = effects[0].dictionary;
    const Result<DictionaryHandle> forest = require(id, EngineKind::kForest);
    ROOST_TRY(forest);
    if (!(*forest)->engine->is_forest()) return nonsense(id, "it has elements, and is no forest");
    const Status applied = forests_.apply(context_, **forest, effects);
    const bool is_nonsense = !applied.ok() && applied.error().reason == Reason::kDamagedFile;
    return is_nonsense ? nonsense(id, applied.error().message) : applied;
  }

  Status apply_one(const Effect& effect) {
    ROOST_TRY(apply_by_kind(effect));
    catalog_.free_retired();
    return {};
  }

  Status apply_by_kind(const Effect& effect) {
    const DictionaryId id = effect.dictionary;
    switch (effect.kind) {
      case Effect::kFilePiece:
        return files_ != nullptr ? files_->take(effect) : nonsense(id, "a log holds a file");
      case Effect::kCreate:
        return create(effect);
      case Effect::kName:
        return give_name(effect);
      case Effect::kVersions:
        return set_versions(effect);
      case Effect::kDrop:
        ROOST_TRY(require(id));
        return commit(effect);
      default:
        return relink(effect);
    }
  }

  Status create(const Effect& effect) {
    const DictionaryId id = effect.dictionary;
    if (catalog_.find(id)) return nonsense(id, "it is created twice");
    const Result<Options> options = resolve(choices_for(effect.options));
    if (!options.ok() || options->engine != effect.options.engine) {
      return nonsense(id, "its options are unknown");
    }
    return commit(creation(id, *options));
  }

  Status give_name(const Effect& effect) {
    const DictionaryId id = effect.dictionary;
    ROOST_TRY(require(id));
    if (!check_name(effect.entry.key).ok()) return nonsense(id, "its name is not valid");
    if (const auto holder = catalog_.find(effect.entry.key, fence_); holder.ok()) {
      ROOST_TRY(nonsense(id, "it takes a name that is in use"));
      ROOST_TRY(rescue((*holder)->id));
    }
    return commit(effect);
  }

  Status set_versions(const Effect& effect) {
    const DictionaryId id = effect.dictionary;
    const Result<DictionaryHandle> dictionary = require(id, EngineKind::kPerfect);
    ROOST_TRY(dictionary);
    if (!Versions::decode(effect.entry.value)) return nonsense(id, "its versions are malformed");
    // One that was made up when it got its name is still empty.
    const Engine& engine = *(*dictionary)->engine;
    if (!engine.is_snapshot()) {
      ROOST_TRY(nonsense(id, "it has versions, and is no snapshot"));
      if (engine.count(kDawn) > 0) return {};
    }
    return commit(effect);
  }

  Status relink(const Effect& effect) {
    const DictionaryId id = effect.dictionary;
    const bool is_range = effect.kind == Effect::kEraseRange;
    const Result<DictionaryHandle> left = require(id, EngineKind::kTreap);
    ROOST_TRY(left);
    const Result<DictionaryHandle> right =
        is_range ? left : require(effect.other, EngineKind::kTreap);
    ROOST_TRY(right);
    if (!require_ordered(**left).ok() || !require_ordered(**right).ok()) {
      return nonsense(id, "it is cut or joined, and keeps no order");
    }
    if (is_range) {
      const auto& [start, end, expiry] = effect.entry;
      ROOST_TRY(erase_range(catalog_, context_, **left,
                            {start, end.empty() ? std::nullopt : std::optional(end)}));
      return {};
    }
    const bool is_split = effect.kind == Effect::kSplit;
    if (id == effect.other || (is_split && (*right)->engine->count(kDawn) > 0)) {
      return nonsense(id, "it is cut or joined with the wrong partner");
    }
    const Status moved = commit(effect);
    const bool overlaps = !moved.ok() && moved.error().reason == Reason::kRangesOverlap;
    return overlaps ? nonsense(id, "it is joined with one that overlaps it") : moved;
  }

  Catalog& catalog_;
  History& history_;
  const Observer& observer_;
  PieceReceiver* files_;
  NullLog log_;
  const Memory no_limit_;
  Fence fence_;
  const Context context_{log_, no_limit_, kDawn, fence_};
  std::vector<Operation> operations_;
  ForestReplay forests_;
};

}  // namespace

Replayed take_stock(const Catalog& catalog) {
  Replayed totals;
  for (const DictionaryHandle& dictionary : catalog.capture().dictionaries) {
    const bool is_forest = dictionary->engine->is_forest();
    ++(is_forest ? totals.forests : totals.dictionaries);
    (is_forest ? totals.elements : totals.keys) += dictionary->engine->count(kDawn);
  }
  return totals;
}

std::string describe(const Replayed& replayed) {
  const auto counted = [](std::uint64_t count, std::string_view one, std::string_view many) {
    return fmt::format("{} {}", count, count == 1 ? one : many);
  };
  std::string text = counted(replayed.dictionaries, "dictionary", "dictionaries") + " with " +
                     counted(replayed.keys, "key", "keys");
  if (replayed.forests == 0) return text;
  return text + " and " + counted(replayed.forests, "forest", "forests") + " with " +
         counted(replayed.elements, "element", "elements");
}

Result<Replayed> replay(History& history, Catalog& catalog, const Observer& observer,
                        PieceReceiver* files) {
  using Steady = std::chrono::steady_clock;
  Replayer replayer(catalog, history, observer, files);
  catalog.reserve_ids(history.last_id());
  std::vector<Effect> effects;
  for (Steady::time_point reported = Steady::now();;) {
    const Result<bool> more = history.next(effects);
    ROOST_TRY(more);
    if (!*more) return replayer.finish();
    ROOST_TRY(replayer.apply(effects));
    if (Steady::now() - reported < kProgressEvery) continue;
    reported = Steady::now();
    observer.inform(fmt::format("read {} of {} MiB", history.bytes_read() / kMiB,
                                history.total_bytes() / kMiB));
  }
}

Status report_tail(const History& history, const Observer& observer) {
  const LogReader& log = history.log();
  for (LogReader::Position at = log.end(); at.file < log.files().size(); at = {at.file + 1}) {
    const FrameReader& reader = log.files()[at.file];
    const Result<std::uint64_t> size = reader.file().size();
    ROOST_TRY(size);
    if (*size <= at.offset) continue;
    const Result<bool> has_data = reader.has_data(at.offset);
    ROOST_TRY(has_data);
    (*has_data ? observer.warn : observer.inform)(fmt::format(
        "{} ends in {} from offset {}, as a crash leaves it: that tail of {} bytes is dropped",
        reader.file().path(), *has_data ? "an unfinished write" : "zeros", at.offset,
        *size - at.offset));
  }
  return {};
}

}  // namespace roost::storage
