#include "storage/load.h"

#include <fmt/format.h>
#include <xxhash.h>

#include <new>

#include "storage/batch.h"
#include "storage/dispatch.h"
#include "storage/engines.h"

namespace roost::storage {
namespace {

std::uint64_t digest(std::string_view key) { return XXH3_64bits(key.data(), key.size()); }

Choices over(const Options& base, const Choices& choices) {
  return {choices.engine.value_or(base.engine), choices.family.value_or(base.family),
          choices.max_load.value_or(base.max_load)};
}

// The options to stage a load with, given those of its target if that exists.
Result<Options> staging_options(const LoadTarget& target, const Options* existing) {
  const Choices& choices = target.choices;
  if (existing == nullptr) return resolve(choices);
  if (target.replace && choices.engine.value_or(existing->engine) != existing->engine) {
    // A load factor means something else to another engine, but the family may still suit it.
    Result<Options> kept =
        resolve({choices.engine, choices.family.value_or(existing->family), choices.max_load});
    return kept.ok() ? kept : resolve(choices);
  }
  Result<Options> options = resolve(over(*existing, choices));
  if (target.replace || (options.ok() && *options == *existing)) return options;
  return Error{Reason::kUnsuitableOptions,
               fmt::format("\"{}\" is {}, and a merge cannot change that: leave the options out, "
                           "or replace the dictionary",
                           target.name, describe(*existing))};
}

// Counts the writes of a merge, and keeps the first refusal.
class MergeReply final : public Reply {
 public:
  void add(const Operation& /*operation*/, const Outcome& /*outcome*/) override { ++merged; }
  void refuse(const Operation& /*operation*/, const Error& error) override {
    if (status.ok()) status = error;
  }

  std::uint64_t merged = 0;
  Status status;
};

}  // namespace

// Counts the outcomes of staging, and keeps the first problem.
class Load::Tally final : public Reply {
 public:
  Tally(Load& load, std::span<const LoadEntry> entries) : load_(load), entries_(entries) {}

  void add(const Operation& operation, const Outcome& outcome) override {
    const std::uint64_t line = next_line();
    ++(outcome.found ? load_.report_.duplicates : load_.report_.loaded);
    if (load_.target_.on_duplicate != OnDuplicate::kError || !status.ok()) return;
    if (!outcome.found) {
      load_.first_lines_.add(operation.key, line);
    } else if (outcome.value != operation.value) {
      status = duplicate_key(operation.key, line, load_.first_lines_.find(operation.key));
    }
  }

  void refuse(const Operation& /*operation*/, const Error& error) override {
    const std::uint64_t line = next_line();
    if (status.ok()) status = Error{error.reason, fmt::format("line {}: {}", line, error.message)};
  }

  Status status;

 private:
  std::uint64_t next_line() {
    const std::uint64_t given = entries_[next_++].line;
    return given != 0 ? given : load_.report_.loaded + load_.report_.duplicates + 1;
  }

  Load& load_;
  std::span<const LoadEntry> entries_;
  std::size_t next_ = 0;
};

void Load::FirstLines::add(std::string_view key, std::uint64_t line) {
  if (size_ % kPerBlock == 0) blocks_.emplace_back(account_, kPerBlock * sizeof(Sighting));
  blocks_.back().as<Sighting>()[size_++ % kPerBlock] = {digest(key), line};
}

std::uint64_t Load::FirstLines::find(std::string_view key) const {
  const std::uint64_t wanted = digest(key);
  for (std::size_t i = 0;; ++i) {
    invariant(i < size_, "a repeated key was seen before");
    const Sighting& sighting = blocks_[i / kPerBlock].as<Sighting>()[i % kPerBlock];
    if (sighting.digest == wanted) return sighting.line;
  }
}

Result<std::unique_ptr<Load>> Load::begin(Catalog& catalog, Log& log, Memory& memory,
                                          const Clock& clock, LoadTarget target, Fence& fence) {
  ROOST_TRY(check_name(target.name));
  const Result<DictionaryHandle> existing = catalog.find(target.name, fence);
  const Result<Options> options =
      staging_options(target, existing.ok() ? &(*existing)->engine->options() : nullptr);
  ROOST_TRY(options);

  std::unique_ptr<Load> load(new Load(catalog, log, memory, clock, std::move(target)));
  const Result<DictionaryHandle> staged = catalog.stage({log, memory, kDawn, fence}, *options);
  ROOST_TRY(staged);
  load->staged_ = *staged;
  return load;
}

Load::~Load() {
  Fence unneeded;
  if (staged_) catalog_.discard({log_, memory_, kDawn, unneeded}, staged_->id);
}

Status Load::add(std::span<const LoadEntry> entries, Fence& fence) try {
  const Condition condition{target_.on_duplicate == OnDuplicate::kKeepLast ? Condition::kAlways
                                                                           : Condition::kAbsent};
  operations_.clear();
  for (const LoadEntry& entry : entries) {
    operations_.push_back({Action::kPut, {}, entry.key, entry.value, condition, entry.expiry});
  }
  // Nothing expires while it is staged, so what counts as a duplicate does not depend on timing.
  const Context context{log_, memory_, kDawn, fence};
  Tally tally(*this, entries);
  Allowance unlimited;
  Batch(context, *staged_, tally, unlimited).run(operations_);
  return tally.status;
} catch (const std::bad_alloc&) {
  return out_of_system_memory();
}

Result<LoadReport> Load::commit(Fence& fence, const std::stop_token& stop) {
  const Context context{log_, memory_, clock_.now(), fence};
  const Result<bool> created =
      catalog_.publish(context, staged_->id, target_.name, target_.replace);
  if (created.ok()) {
    report_.created = *created;
    report_.summary = summarize(*staged_, fence);
    report_.summary.name = target_.name;
    staged_.reset();
    return report_;
  }
  if (created.error().reason != Reason::kNameTaken) return created.error();

  ROOST_TRY(merge(context, stop));
  const Result<DictionaryHandle> target = catalog_.find(target_.name, fence);
  ROOST_TRY(target);
  report_.summary = summarize(**target, fence);
  return report_;
}

Status Load::merge(const Context& context, const std::stop_token& stop) {
  Pace pace(log_);
  MergeReply reply;
  // Nobody else changes what is staged, so its entries stay where they are without a latch.
  const EntryVisitor put = [&](const Entry& entry) {
    operations_.push_back(
        {Action::kPut, target_.name, entry.key, entry.value, {}, Expiry::at(entry.expiry)});
    pace.count(entry);
  };
  Cursor cursor;
  for (bool more = true; more && reply.status.ok(); pace.keep(context.fence)) {
    if (stop.stop_requested()) {
      reply.status = shutting_down();
      break;
    }
    operations_.clear();
    Page page({.allowance = Allowance(8 * kMiB)}, kDawn, context.fence, put);
    more = staged_->engine->scan(cursor, page);
    dispatch(catalog_, context, operations_, reply, Allowance());
  }
  if (reply.status.ok()) return {};
  return Error{reply.status.error().reason,
               fmt::format("the merge stopped after {} of {} keys: {}", reply.merged,
                           report_.loaded, reply.status.error().message)};
}

}  // namespace roost::storage
