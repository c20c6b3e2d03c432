#include "storage/staged_load.h"

#include <fmt/format.h>
#include <xxhash.h>

#include <new>
#include <vector>

#include "storage/batch.h"
#include "storage/dispatch.h"
#include "storage/staging.h"

namespace roost::storage {
namespace {

std::uint64_t digest(std::string_view key) { return XXH3_64bits(key.data(), key.size()); }

// Where each key was first given, for the message about a duplicate. It is read at most once.
class FirstLines {
 public:
  explicit FirstLines(Memory& memory) : account_(memory, Account::Scratch()) {}

  void add(std::string_view key, std::uint64_t line) {
    if (size_ % kPerBlock == 0) blocks_.emplace_back(account_, kPerBlock * sizeof(Sighting));
    blocks_.back().as<Sighting>()[size_++ % kPerBlock] = {digest(key), line};
  }

  std::uint64_t find(std::string_view key) const {
    const std::uint64_t wanted = digest(key);
    for (std::size_t i = 0;; ++i) {
      invariant(i < size_, "a repeated key was seen before");
      const Sighting& sighting = blocks_[i / kPerBlock].as<Sighting>()[i % kPerBlock];
      if (sighting.digest == wanted) return sighting.line;
    }
  }

 private:
  struct Sighting {
    std::uint64_t digest;
    std::uint64_t line;
  };
  static constexpr std::size_t kPerBlock = 4096;

  Account account_;
  std::vector<Block> blocks_;
  std::size_t size_ = 0;
};

class StagedLoad final : public Load {
 public:
  StagedLoad(const Site& site, LoadTarget target)
      : site_(site), target_(std::move(target)), staged_(site), first_lines_(site.memory) {}

  Status stage(const Options& options, Fence& fence) { return staged_.create(options, fence); }

  bool waits_for_disk() const override { return false; }
  Status add(std::span<const LoadEntry> entries, Fence& fence) override;
  Result<LoadReport> commit(Fence& fence, const std::stop_token& stop) override;

 private:
  class Tally;

  Status merge(const Context& context, const std::stop_token& stop);

  const Site site_;
  const LoadTarget target_;
  Staging staged_;
  FirstLines first_lines_;
  LoadReport report_;
  std::vector<Operation> operations_;
};

// Counts the outcomes of staging, and keeps the first problem.
class StagedLoad::Tally final : public Reply {
 public:
  Tally(StagedLoad& load, std::span<const LoadEntry> entries) : load_(load), entries_(entries) {}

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
    if (status.ok()) status = at_line(line, error);
  }

  Status status;

 private:
  std::uint64_t next_line() {
    const std::uint64_t given = entries_[next_++].line;
    return given != 0 ? given : load_.report_.loaded + load_.report_.duplicates + 1;
  }

  StagedLoad& load_;
  std::span<const LoadEntry> entries_;
  std::size_t next_ = 0;
};

Status StagedLoad::add(std::span<const LoadEntry> entries, Fence& fence) try {
  const Condition condition{target_.on_duplicate == OnDuplicate::kKeepLast ? Condition::kAlways
                                                                           : Condition::kAbsent};
  operations_.clear();
  for (const LoadEntry& entry : entries) {
    operations_.push_back({Action::kPut, {}, entry.key, entry.value, condition, entry.expiry});
  }
  // Nothing expires while it is staged, so what counts as a duplicate does not depend on timing.
  const Context context = site_.timeless(fence);
  Tally tally(*this, entries);
  Allowance unlimited;
  Batch(context, *staged_, tally, unlimited).run(operations_);
  return tally.status;
} catch (const std::bad_alloc&) {
  return out_of_system_memory();
}

Result<LoadReport> StagedLoad::commit(Fence& fence, const std::stop_token& stop) {
  const Context context = site_.now(fence);
  const Result<bool> created =
      site_.catalog.publish(context, staged_->id, target_.name, target_.replace);
  if (created.ok()) {
    report_.created = *created;
    report_.summary = staged_.summarize_as(target_.name, fence);
    return report_;
  }
  if (created.error().reason != Reason::kNameTaken) return created.error();

  ROOST_TRY(merge(context, stop));
  const Result<DictionaryHandle> target = site_.catalog.find(target_.name, fence);
  ROOST_TRY(target);
  report_.summary = *patiently([&] { return summarize(context, **target); });
  return report_;
}

Status StagedLoad::merge(const Context& context, const std::stop_token& stop) {
  Pace pace(site_.log);
  Refusals reply;
  // Nobody else changes what is staged, so its entries stay where they are without a latch.
  const EntryVisitor put = [&](const Entry& entry) {
    operations_.push_back(
        {Action::kPut, target_.name, entry.key, entry.value, {}, Expiry::at(entry.expiry)});
    pace.count(entry);
  };
  Cursor cursor;
  for (bool more = true; more && reply.first.ok(); pace.keep(context.fence)) {
    if (stop.stop_requested()) {
      reply.first = shutting_down();
      break;
    }
    operations_.clear();
    Page page({.allowance = Allowance(8 * kMiB)}, kDawn, context.fence, put);
    more = *staged_->engine->scan(cursor, page);
    dispatch(site_.catalog, context, operations_, reply, Allowance());
  }
  if (reply.first.ok()) return {};
  return Error{reply.first.error().reason,
               fmt::format("the merge stopped after {} of {} keys: {}", reply.accepted,
                           report_.loaded, reply.first.error().message)};
}

}  // namespace

Result<std::unique_ptr<Load>> begin_staged_load(const Site& site, LoadTarget target,
                                                const Options& options, Fence& fence) {
  auto load = std::make_unique<StagedLoad>(site, std::move(target));
  ROOST_TRY(load->stage(options, fence));
  return std::unique_ptr<Load>(std::move(load));
}

}  // namespace roost::storage
