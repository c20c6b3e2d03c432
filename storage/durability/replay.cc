#include "storage/durability/replay.h"

#include <fmt/format.h>

#include <algorithm>

#include "storage/batch.h"
#include "storage/engines.h"

namespace roost::storage {
namespace {

constexpr std::chrono::seconds kProgressEvery(2);

class Replayer final : private Reply {
 public:
  Replayer(Catalog& catalog, History& history, const Observer& observer)
      : catalog_(catalog), history_(history), observer_(observer) {}

  Status apply(std::span<const Effect> effects) {
    while (!effects.empty()) {
      const Effect& first = effects.front();
      const auto differs = [&](const Effect& effect) {
        return effect.changes_catalog() || effect.dictionary != first.dictionary;
      };
      const auto end = std::find_if(effects.begin() + 1, effects.end(), differs);
      const std::size_t run =
          first.changes_catalog() ? 1 : static_cast<std::size_t>(end - effects.begin());
      ROOST_TRY(first.changes_catalog() ? change_catalog(first)
                                        : change_entries(effects.first(run)));
      effects = effects.subspan(run);
    }
    return {};
  }

  Result<Replayed> finish() {
    Replayed totals;
    for (const DictionaryHandle& dictionary : catalog_.capture([] {}).dictionaries) {
      const std::uint64_t keys = summarize(*dictionary, fence_).count;
      if (dictionary->name.empty()) {
        if (!history_.is_damaged() || keys == 0) {
          catalog_.discard(context_, dictionary->id);
          continue;
        }
        ROOST_TRY(rescue(dictionary->id));
      }
      ++totals.dictionaries;
      totals.keys += keys;
    }
    catalog_.free_retired();
    return totals;
  }

 private:
  void add(const Operation& /*operation*/, const Outcome& /*outcome*/) override {}
  void refuse(const Operation& /*operation*/, const Error& error) override { refusal_ = error; }

  Status nonsense(DictionaryId id, std::string_view what) const {
    return history_.report(
        {Reason::kDamagedFile, fmt::format("the records of dictionary number {} make no sense: {}",
                                           static_cast<std::uint64_t>(id), what)});
  }

  // Makes up a dictionary whose creation was lost, if the policy allows.
  Status require(DictionaryId id) {
    if (catalog_.find(id)) return {};
    ROOST_TRY(nonsense(id, "it is used without having been created"));
    return catalog_.replay(context_, {Effect::kCreate, id, {}, *resolve({})});
  }

  Status rescue(DictionaryId id) {
    std::string name = fmt::format("recovered-{}", static_cast<std::uint64_t>(id));
    while (catalog_.find(name, fence_).ok()) name += '_';
    observer_.warn(fmt::format("a dictionary that lost its name is now called {}", name));
    return catalog_.replay(context_, {Effect::kName, id, {name}});
  }

  Status change_entries(std::span<const Effect> effects) {
    ROOST_TRY(require(effects[0].dictionary));
    operations_.clear();
    for (const Effect& effect : effects) {
      const auto& [key, value, expiry] = effect.entry;
      Action action = Action::kPut;
      if (effect.kind == Effect::kErase) action = Action::kDelete;
      if (effect.kind == Effect::kExpire) action = Action::kExpire;
      operations_.push_back({action, {}, key, value, {}, Expiry::at(expiry)});
    }
    Allowance unlimited;
    Batch(context_, *catalog_.find(effects[0].dictionary), *this, unlimited).run(operations_);
    return refusal_;
  }

  Status change_catalog(const Effect& effect) {
    const DictionaryId id = effect.dictionary;
    if (effect.kind == Effect::kCreate) {
      const auto& [engine, family, max_load] = effect.options;
      if (catalog_.find(id)) return nonsense(id, "it is created twice");
      if (!resolve({engine, family, max_load}).ok()) return nonsense(id, "its options are unknown");
    } else {
      ROOST_TRY(require(id));
    }
    if (effect.kind == Effect::kName) {
      if (!check_name(effect.entry.key).ok()) return nonsense(id, "its name is not valid");
      if (const auto holder = catalog_.find(effect.entry.key, fence_); holder.ok()) {
        ROOST_TRY(nonsense(id, "it takes a name that is in use"));
        ROOST_TRY(rescue((*holder)->id));
      }
    }
    ROOST_TRY(catalog_.replay(context_, effect));
    catalog_.free_retired();
    return {};
  }

  Catalog& catalog_;
  History& history_;
  const Observer& observer_;
  NullLog log_;
  const Memory no_limit_;
  Fence fence_;
  const Context context_{log_, no_limit_, kDawn, fence_};
  std::vector<Operation> operations_;
  Status refusal_;
};

}  // namespace

std::string describe(const Replayed& replayed) {
  return fmt::format("{} {} with {} {}", replayed.dictionaries,
                     replayed.dictionaries == 1 ? "dictionary" : "dictionaries", replayed.keys,
                     replayed.keys == 1 ? "key" : "keys");
}

Result<Replayed> replay(History& history, Catalog& catalog, const Observer& observer) {
  using Steady = std::chrono::steady_clock;
  Replayer replayer(catalog, history, observer);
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
