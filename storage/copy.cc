#include "storage/copy.h"

#include <algorithm>

namespace roost::storage {

Copy::Copy(DictionaryHandle source, Activity activity, const Memory& memory)
    : source_(std::move(source)),
      journal_(activity == Activity::kConverting ? Journal::kAfter : Journal::kBefore, memory),
      latches_(source_->engine->latches()),
      progress_{activity} {}

Result<std::unique_ptr<Copy>> Copy::begin(const Context& context, DictionaryHandle source,
                                          Activity activity) {
  std::unique_ptr<Copy> copy(new Copy(std::move(source), activity, context.memory));
  Engine& engine = *copy->source_->engine;
  LatchSet held(engine.latches());
  context.fence.raise(held.written());
  if (copy->source_->retired) return not_yet();
  ROOST_TRY(check_not_copied(*copy->source_));
  ROOST_TRY(settle(context, *copy->source_, held));

  if (const OrderedEngine* ordered = as_ordered(engine)) {
    copy->last_key_ = ordered->last_key().value_or("");
  }
  copy->began_ = held.advance(context.now);
  copy->progress_.total = engine.count(copy->began_);
  copy->journal_.report(copy->progress_);
  engine.set_journal(&copy->journal_);
  copy->attached_ = true;
  return copy;
}

Copy::~Copy() {
  if (!attached_) return;
  const LatchSet held(std::move(latches_));
  source_->engine->set_journal(nullptr);
}

Result<Notes> Copy::read() {
  Notes notes;
  const Result<bool> more = read_notes(*source_->engine, cursor_, notes);
  ROOST_TRY(more);
  has_more_ = *more && !(last_key_ && cursor_.key > *last_key_);
  progress_.done += notes.size();
  progress_.total = std::max(progress_.total, progress_.done);
  journal_.report(progress_);
  return notes;
}

}  // namespace roost::storage
