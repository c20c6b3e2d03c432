#include "storage/database.h"

#include <set>

#include "storage/engines.h"
#include "storage/upkeep.h"

namespace roost::storage {
namespace {

constexpr std::chrono::milliseconds kRoutineRest(250);
constexpr std::chrono::seconds kRestAfterFailedCheckpoint(30);

Error not_durable() {
  return {Reason::kNotDurable,
          "the server runs with --durability none, so it has no files to checkpoint or back up"};
}

}  // namespace

Database::Database(Settings settings, Durability durability, std::shared_ptr<Folder> folder)
    : settings_(std::move(settings)),
      durability_(durability),
      memory_(settings_.max_memory),
      shelf_(std::move(folder), settings_.observer),
      catalog_(memory_, engine_maker(memory_, shelf_, settings_.draw_seed)) {}

Database::Database(Settings settings, std::unique_ptr<Log> log)
    : Database(std::move(settings), Durability::kNone, nullptr) {
  given_log_ = std::move(log);
  start(*given_log_);
}

Result<std::unique_ptr<Database>> Database::open(Settings settings, std::shared_ptr<Folder> folder,
                                                 Durability durability) {
  invariant(durability != Durability::kNone, "a database in a folder keeps something");
  std::unique_ptr<Database> database(new Database(std::move(settings), durability, folder));
  auto directory = DataDirectory::open(std::move(folder), database->catalog_, database->shelf_,
                                       durability, database->settings_.observer);
  ROOST_TRY(directory);
  database->directory_ = std::move(*directory);
  database->start(database->directory_->log());
  return database;
}

void Database::start(Log& log) {
  log_ = &log;
  watches_.emplace(log);
  if (!settings_.background) return;
  janitor_.emplace("janitor", kRoutineRest, std::bind_front(&Database::tidy, this));
  if (directory_) {
    checkpointer_.emplace("checkpointer", kRoutineRest,
                          std::bind_front(&Database::checkpoint_if_due, this));
  }
}

Result<bool> Database::create(std::string_view name, const Choices& choices, bool if_missing,
                              Fence& fence) {
  const Result<Options> options = resolve(choices);
  ROOST_TRY(options);
  if (options->engine == EngineKind::kPerfect) {
    return Error{Reason::kUnsuitableOptions,
                 "a snapshot cannot start empty and be filled later: make one with `roost freeze "
                 "SOURCE NAME` or `roost import NAME FILE --engine perfect`"};
  }
  if (options->engine == EngineKind::kForest) {
    return Error{Reason::kUnsuitableOptions,
                 "a forest is no dictionary: make one with `roost uf create NAME`"};
  }
  const Status created = catalog_.create(context(fence), name, *options);
  if (created.ok()) return true;
  if (!if_missing || created.error().reason != Reason::kNameTaken) return created.error();
  const Result<DictionaryHandle> holder = catalog_.find(name, fence);
  return holder.ok() && (*holder)->engine->is_forest() ? Result<bool>(created.error()) : false;
}

Status Database::drop(std::string_view name, Fence& fence) {
  return catalog_.drop(context(fence), name);
}

Status Database::rename(std::string_view name, std::string_view new_name, Fence& fence) {
  return catalog_.rename(context(fence), name, new_name);
}

Status Database::clear(std::string_view name, Fence& fence) {
  ROOST_TRY(catalog_.clear(context(fence), name));
  catalog_.free_retired();  // So that a write which follows finds the memory free.
  return {};
}

Result<std::vector<Summary>> Database::list(std::string_view after, std::size_t limit, Fence& fence,
                                            std::string_view prefix) {
  std::vector<Summary> summaries;
  for (const DictionaryHandle& dictionary : catalog_.list(prefix, after, limit, fence)) {
    Result<Summary> summary = summarize(context(fence), *dictionary);
    ROOST_TRY(summary);
    summaries.push_back(std::move(*summary));
  }
  return summaries;
}

std::pair<std::size_t, std::uint64_t> Database::share_of(std::string_view prefix,
                                                         Fence& fence) const {
  const std::vector<DictionaryHandle> all = catalog_.list(prefix, "", kMaxDictionaries, fence);
  std::uint64_t bytes = 0;
  for (const DictionaryHandle& dictionary : all) bytes += dictionary->engine->memory_bytes();
  return {all.size(), bytes};
}

Result<Stats> Database::stats(std::string_view name, bool with_details, Fence& fence) {
  const Result<DictionaryHandle> dictionary = catalog_.find(name, fence);
  ROOST_TRY(dictionary);
  Result<Summary> summary = summarize(context(fence), **dictionary);
  ROOST_TRY(summary);
  Engine& engine = *(*dictionary)->engine;
  const Details details = with_details ? engine.details() : Details();
  const LatchSet held(engine.latches());
  fence.raise(held.written());  // The details may have seen later changes than the summary.
  if ((*dictionary)->retired)
    return not_yet();  // A join may have emptied it before it was counted.
  return Stats{std::move(*summary), details};
}

std::size_t Database::execute(std::span<const Operation> operations, Reply& reply,
                              Allowance allowance, Fence& fence, SnapshotPins* pins) {
  return dispatch(catalog_, context(fence), operations, reply, allowance, pins);
}

Result<Verdict> Database::transact(std::span<const Check> checks,
                                   std::span<const Operation> operations, Reply& reply,
                                   Allowance allowance, Fence& fence) {
  return storage::transact(catalog_, context(fence), checks, operations, reply, allowance);
}

Result<Transaction> Database::begin(std::span<const Claim> claims, Fence& fence) {
  return Transaction::begin(catalog_, context(fence), claims);
}

Result<std::string> Database::scan(std::string_view name, std::string_view page_token,
                                   const Selection& selection, const EntryVisitor& visit,
                                   Fence& fence) {
  const Result<DictionaryHandle> dictionary = catalog_.find_dictionary(name, fence);
  ROOST_TRY(dictionary);
  const std::shared_ptr<Engine> engine = open_scans_.engine_for(**dictionary, page_token);
  Result<Cursor> cursor = read_page_token(engine->instance(), page_token);
  ROOST_TRY(cursor);

  const Time now = settings_.clock->now();
  Page page(selection, now, fence, visit);
  Result<bool> more = engine->scan(*cursor, page);
  while (more.ok() && *more && !page.is_finished()) more = engine->scan(*cursor, page);
  ROOST_TRY(more);
  if (!*more) {
    if (as_ordered(*engine) != nullptr && !catalog_.find((*dictionary)->id)) {
      return Error{
          Reason::kStalePageToken,
          "the dictionary was joined, converted or dropped during the scan: start it again"};
    }
    if (engine->is_snapshot()) open_scans_.finish((*dictionary)->id, *cursor);
    return std::string();
  }
  if (engine->is_snapshot()) open_scans_.pause((*dictionary)->id, engine, *cursor, now);
  return make_page_token(engine->instance(), *cursor);
}

// A random place would favour the keys that follow wide gaps, so this picks among several from
// there.
Result<std::optional<std::string>> Database::random_key(std::string_view name, Fence& fence) {
  constexpr std::size_t kCandidates = 32;
  const Result<DictionaryHandle> dictionary = catalog_.find_dictionary(name, fence);
  ROOST_TRY(dictionary);
  Engine& engine = *(*dictionary)->engine;
  std::set<std::string> candidates;
  const EntryVisitor note = [&](const Entry& entry) { candidates.emplace(entry.key); };
  for (Cursor cursor : {engine.random_cursor(system_random()), Cursor()}) {
    for (bool more = true; more && candidates.size() < kCandidates;) {
      Page page({.keys_only = true, .most_entries = kCandidates - candidates.size()},
                settings_.clock->now(), fence, note);
      const Result<bool> step = engine.scan(cursor, page);
      ROOST_TRY(step);
      more = *step;
    }
  }
  if (candidates.empty()) return std::optional<std::string>();
  const auto chosen = static_cast<std::ptrdiff_t>(system_random() % candidates.size());
  return std::optional(*std::next(candidates.begin(), chosen));
}

Result<std::uint64_t> Database::checkpoint(const std::stop_token& stop) {
  return directory_ ? directory_->checkpoint(stop) : not_durable();
}

Result<Backup> Database::backup() { return directory_ ? directory_->backup() : not_durable(); }

// A checkpoint is smaller than the data's memory. So this bounds the disk by the live data, also
// after deletions, and bounds the bytes spent on checkpoints by the bytes that they free.
void Database::checkpoint_if_due(const std::stop_token& stop) {
  using Steady = std::chrono::steady_clock;
  const DiskUse use = disk_use();
  const std::uint64_t allowed = settings_.checkpoint_after + (2 * memory_.used());
  if (use.checkpoint_bytes + use.log_bytes <= allowed || Steady::now() < next_checkpoint_try_)
    return;
  if (!checkpoint(stop).ok()) next_checkpoint_try_ = Steady::now() + kRestAfterFailedCheckpoint;
}

void Database::tidy(const std::stop_token& stop) {
  Fence fence;
  const Context round = context(fence);
  open_scans_.expire(round.now, [&](DictionaryId id) { return catalog_.find(id) != nullptr; });
  catalog_.free_retired();
  shelf_.sweep([&] { return directory_ ? directory_->sync_log() : Status(); });
  const bool thorough = memory_.is_tight();
  for (const DictionaryHandle& dictionary : catalog_.untidy(thorough ? kNever : round.now)) {
    Upkeep upkeep(round, *dictionary, thorough, stop);
    dictionary->engine->tidy(upkeep);
  }
  memory_.trim();
}

}  // namespace roost::storage
