#include "storage/conversion.h"

#include <fmt/format.h>

#include <array>
#include <new>

#include "storage/batch.h"
#include "storage/engines.h"

namespace roost::storage {
namespace {

constexpr std::size_t kPagesPerConversionStep = 32;
// What may be left to write while the catalog and the source are locked. The first tries ask for
// less.
constexpr std::size_t kMostLockedBacklog = 4 * kMiB;
constexpr unsigned kMostTriesToSwitch = 256;

Error conversion_failed(std::string_view name, const Error& cause) {
  return {cause.reason, fmt::format("\"{}\" was not converted: {}", name, cause.message)};
}

}  // namespace

Result<std::unique_ptr<Conversion>> Conversion::begin(const Site& site, std::string_view name,
                                                      const Choices& choices, Fence& fence) try {
  const Result<DictionaryHandle> source = site.catalog.find_dictionary(name, fence);
  ROOST_TRY(source);
  const Engine& engine = *(*source)->engine;
  const Result<Options> options = inherit(engine.options(), choices);
  ROOST_TRY(options);
  if (options->engine == EngineKind::kPerfect) {
    return Error{Reason::kUnsuitableOptions,
                 fmt::format("a conversion needs a writable engine. To make a snapshot, use "
                             "`roost freeze {} NAME`",
                             name)};
  }
  if (options->engine == EngineKind::kForest) {
    return Error{Reason::kUnsuitableOptions,
                 "a dictionary cannot become a forest: export it, and use `roost uf import`"};
  }
  // Both copies exist until the end. Running out half way would refuse other clients' writes.
  if (const Status room = site.memory.admit(engine.memory_bytes()); !room.ok()) {
    return Error{Reason::kOutOfMemory,
                 fmt::format("converting \"{}\" needs memory for a second copy of its {} bytes: "
                             "delete keys, or raise --max-memory",
                             name, engine.memory_bytes())};
  }

  std::unique_ptr<Conversion> conversion(new Conversion(site));
  Result<std::unique_ptr<Copy>> copy = Copy::begin(site.now(fence), *source, Activity::kConverting);
  ROOST_TRY(copy);
  conversion->copy_ = std::move(*copy);
  ROOST_TRY(conversion->staged_.create(*options, fence));
  return conversion;
} catch (const std::bad_alloc&) {
  return out_of_system_memory();
}

Result<Summary> Conversion::step(Fence& fence, const std::stop_token& stop) try {
  ROOST_TRY(check_source(site_.catalog.find(copy_->source().id)));
  const Journal::Sink sink = [&](const Notes& notes) -> Status {
    if (stop.stop_requested()) return shutting_down();
    ROOST_TRY(write(notes, fence));
    pace_.keep(fence);
    return {};
  };
  // A page goes in before the journal, which may hold newer writes to its keys.
  for (std::size_t pages = 0; pages < kPagesPerConversionStep && copy_->has_more(); ++pages) {
    const Result<Notes> page = copy_->read();
    ROOST_TRY(page);
    ROOST_TRY(sink(*page));
    ROOST_TRY(copy_->journal().drain(sink));
  }
  if (copy_->has_more()) return not_yet();
  ROOST_TRY(copy_->journal().drain(sink));
  return switch_over(fence);
} catch (const std::bad_alloc&) {
  return out_of_system_memory();
}

Status Conversion::write(const Notes& notes, Fence& fence) {
  operations_.clear();
  notes.for_each([&](const Entry& entry, bool present) {
    const Action action = present ? Action::kPut : Action::kDelete;
    operations_.push_back({action, {}, entry.key, entry.value, {}, Expiry::at(entry.expiry)});
    pace_.count(entry);
  });
  const Status written = write_all(site_.timeless(fence), *staged_, operations_);
  if (written.ok()) return {};
  return conversion_failed(copy_->source().name, written.error());
}

Result<Summary> Conversion::switch_over(Fence& fence) {
  const Catalog::LastStep catch_up = [&](Time now) -> Status {
    ++tries_to_switch_;
    if (copy_->journal().backlog() > std::min(tries_to_switch_ * 32 * kKiB, kMostLockedBacklog)) {
      if (tries_to_switch_ < kMostTriesToSwitch) return not_yet();
      return conversion_failed(
          copy_->source().name,
          {Reason::kBusy,
           "it could not catch up with the writers: try again when the dictionary is less busy"});
    }
    ROOST_TRY(copy_->journal().drain([&](const Notes& notes) { return write(notes, fence); }));
    // A key that someone has seen expire must not come back.
    LatchSet(staged_->engine->latches()).advance(now);
    return {};
  };
  DictionaryHandle source;
  {
    Catalog::Editor editor = site_.catalog.edit(site_.now(fence));
    source = editor.find(copy_->source().id);
    ROOST_TRY(check_source(source));
    ROOST_TRY(editor.commit(std::array{removal(source->id), naming(staged_->id, source->name)},
                            catch_up));
  }
  return staged_.summarize_as(source->name, fence);
}

// A rename does no harm, since it keeps the engine.
Status Conversion::check_source(const DictionaryHandle& current) const {
  const Dictionary& source = copy_->source();
  if (current && current->engine == source.engine) return {};
  return conversion_failed(
      source.name, current ? Error{Reason::kBusy, "another version took over meanwhile: try again"}
                           : Error{Reason::kNameNotFound, "it was dropped or replaced meanwhile"});
}

}  // namespace roost::storage
