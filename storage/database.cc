#include "storage/database.h"

#include "storage/dispatch.h"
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

Database::Database(Settings settings, Durability durability)
    : settings_(std::move(settings)),
      durability_(durability),
      memory_(settings_.max_memory),
      catalog_(memory_, settings_.draw_seed) {}

Database::Database(Settings settings, std::unique_ptr<Log> log)
    : Database(std::move(settings), Durability::kNone) {
  given_log_ = std::move(log);
  log_ = given_log_.get();
  start_routines();
}

Result<std::unique_ptr<Database>> Database::open(Settings settings, std::shared_ptr<Folder> folder,
                                                 Durability durability) {
  invariant(durability != Durability::kNone, "a database in a folder keeps something");
  std::unique_ptr<Database> database(new Database(std::move(settings), durability));
  auto directory = DataDirectory::open(std::move(folder), database->catalog_, durability,
                                       database->settings_.observer);
  ROOST_TRY(directory);
  database->directory_ = std::move(*directory);
  database->log_ = &database->directory_->log();
  database->start_routines();
  return database;
}

void Database::start_routines() {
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
  const Status created = catalog_.create(context(fence), name, *options);
  if (created.ok()) return true;
  if (if_missing && created.error().reason == Reason::kNameTaken) return false;
  return created.error();
}

Status Database::drop(std::string_view name, Fence& fence) {
  return catalog_.drop(context(fence), name);
}

Status Database::rename(std::string_view name, std::string_view new_name, Fence& fence) {
  return catalog_.rename(context(fence), name, new_name);
}

std::vector<Summary> Database::list(std::string_view after, std::size_t limit, Fence& fence) {
  std::vector<Summary> summaries;
  for (const DictionaryHandle& dictionary : catalog_.list(after, limit, fence)) {
    summaries.push_back(summarize(*dictionary, fence));
  }
  return summaries;
}

Result<Stats> Database::stats(std::string_view name, bool with_details, Fence& fence) {
  const Result<DictionaryHandle> dictionary = catalog_.find(name, fence);
  ROOST_TRY(dictionary);
  // The summary comes last, so that its fence covers what the details saw.
  const Details details = with_details ? (*dictionary)->engine->details() : Details();
  return Stats{summarize(**dictionary, fence), details};
}

std::size_t Database::execute(std::span<const Operation> operations, Reply& reply,
                              Allowance allowance, Fence& fence) {
  return dispatch(catalog_, context(fence), operations, reply, allowance);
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
  const Result<DictionaryHandle> dictionary = catalog_.find(name, fence);
  ROOST_TRY(dictionary);
  Engine& engine = *(*dictionary)->engine;
  Result<Cursor> cursor = read_page_token(engine.instance(), page_token);
  ROOST_TRY(cursor);

  Page page(selection, settings_.clock->now(), fence, visit);
  while (engine.scan(*cursor, page)) {
    if (page.is_finished()) return make_page_token(engine.instance(), *cursor);
  }
  return std::string();
}

Result<std::unique_ptr<Load>> Database::load(LoadTarget target, Fence& fence) {
  return Load::begin(catalog_, *log_, memory_, *settings_.clock, std::move(target), fence);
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
  catalog_.free_retired();
  Fence fence;
  const Context round = context(fence);
  const bool thorough = memory_.is_tight();
  for (const DictionaryHandle& dictionary : catalog_.untidy(thorough ? kNever : round.now)) {
    Upkeep upkeep(round, *dictionary, thorough, stop);
    dictionary->engine->tidy(upkeep);
  }
  memory_.trim();
}

}  // namespace roost::storage
