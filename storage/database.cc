#include "storage/database.h"

#include "storage/dispatch.h"
#include "storage/engines.h"
#include "storage/upkeep.h"

namespace roost::storage {

Database::Database(Settings settings, std::unique_ptr<Log> log)
    : settings_(std::move(settings)),
      memory_(settings_.max_memory),
      catalog_(memory_, settings_.draw_seed),
      log_(std::move(log)) {
  if (settings_.background) {
    janitor_.emplace("janitor", std::chrono::milliseconds(250),
                     [this](const std::stop_token& stop) { tidy(stop); });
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

void Database::tidy(const std::stop_token& stop) {
  catalog_.free_retired();
  Fence fence;
  const Context round = context(fence);
  for (const DictionaryHandle& dictionary : catalog_.untidy(round.now)) {
    Upkeep upkeep(round, *dictionary, stop);
    dictionary->engine->tidy(upkeep);
  }
  memory_.trim();
}

}  // namespace roost::storage
