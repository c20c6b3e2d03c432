#include "storage/perfect/freeze.h"

#include <fmt/format.h>

#include <new>

namespace roost::storage {

Result<std::unique_ptr<Freeze>> Freeze::begin(const Site& site, const FreezeOrder& order,
                                              Fence& fence) try {
  const Result<DictionaryHandle> source = site.catalog.find_dictionary(order.source, fence);
  ROOST_TRY(source);
  if (order.name == order.source && !(*source)->engine->is_snapshot()) {
    return Error{Reason::kNameTaken,
                 fmt::format("\"{}\" cannot be frozen onto itself, since writes made meanwhile "
                             "would be lost: choose another name",
                             order.name)};
  }
  Result<Edition> edition = Edition::begin(site, {order.name, /*adds_version=*/true, order.replace},
                                           order.index, OnDuplicate::kKeepFirst, fence);
  ROOST_TRY(edition);
  std::unique_ptr<Freeze> freeze(new Freeze(std::move(*edition)));
  Result<std::unique_ptr<Copy>> copy = Copy::begin(site.now(fence), *source, Activity::kFreezing);
  ROOST_TRY(copy);
  freeze->copy_ = std::move(*copy);
  return freeze;
} catch (const std::bad_alloc&) {
  return out_of_system_memory();
}

// Publishing is a step of its own, so that a caller who gives up during the last long one can.
Result<Published> Freeze::step(Fence& fence, const std::stop_token& stop) try {
  if (!copy_) return edition_.publish(fence);
  ROOST_TRY(copy_->has_more() ? copy_some(stop) : build_index(stop));
  return not_yet();
} catch (const std::bad_alloc&) {
  return out_of_system_memory();
}

Status Freeze::copy_some(const std::stop_token& stop) {
  constexpr std::size_t kPagesPerStep = 32;
  const Journal::Sink sink = [&](const Notes& notes) {
    return stop.stop_requested() ? shutting_down() : add(notes);
  };
  for (std::size_t pages = 0; pages < kPagesPerStep && copy_->has_more(); ++pages) {
    const Result<Notes> page = copy_->read();
    ROOST_TRY(page);
    ROOST_TRY(copy_->journal().drain(sink));
    ROOST_TRY(sink(*page));
  }
  if (!copy_->has_more()) copy_->journal().close();
  return {};
}

Status Freeze::build_index(const std::stop_token& stop) {
  Journal& journal = copy_->journal();
  journal.report({Activity::kIndexing, 0, journal.progress().total});
  ROOST_TRY(edition_.finish(stop));
  copy_.reset();
  return {};
}

Status Freeze::add(const Notes& notes) {
  SnapshotBuilder& builder = edition_.builder();
  Status status;  // The builder repeats its first error.
  notes.for_each([&](const Entry& entry, bool present) {
    const bool was_there = present && !entry.expired(copy_->began());
    status = was_there ? builder.add(entry.key, entry.value, 0) : builder.add_absent(entry.key);
  });
  return status;
}

}  // namespace roost::storage
