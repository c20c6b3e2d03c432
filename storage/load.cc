#include "storage/load.h"

#include <fmt/format.h>

#include "storage/engines.h"
#include "storage/forest/forest_load.h"
#include "storage/perfect/snapshot_load.h"
#include "storage/rules.h"
#include "storage/staged_load.h"

namespace roost::storage {
namespace {

Result<Options> options_to_load(const LoadTarget& target,
                                const Result<DictionaryHandle>& existing) {
  Choices choices = target.choices;
  if (choices.index && !choices.engine) choices.engine = EngineKind::kPerfect;
  if (!existing.ok()) return resolve(choices);
  ROOST_TRY(check_kind(**existing, choices.engine == EngineKind::kForest));
  const Engine& engine = *(*existing)->engine;
  Result<Options> options = inherit(engine.options(), choices);
  if (target.replace) return options;
  if (engine.is_snapshot()) return read_only(target.name);
  if (options.ok() && *options == engine.options()) return options;
  return Error{Reason::kUnsuitableOptions,
               fmt::format("\"{}\" is {}, and a merge cannot change that: leave the options out, "
                           "or replace it with --replace",
                           target.name, describe(engine.options()))};
}

}  // namespace

Result<std::unique_ptr<Load>> Load::begin(const Site& site, LoadTarget target, Fence& fence) {
  ROOST_TRY(check_name(target.name));
  const Result<DictionaryHandle> existing = site.catalog.find(target.name, fence);
  const Result<Options> options = options_to_load(target, existing);
  ROOST_TRY(options);
  if (options->engine == EngineKind::kForest) {
    if (existing.ok() && !target.replace) return make_forest_merge(site, std::move(target));
    return begin_forest_build(site, std::move(target), *options, fence);
  }
  if (options->engine == EngineKind::kPerfect) {
    return make_snapshot_load(site, std::move(target), options->index);
  }
  return begin_staged_load(site, std::move(target), *options, fence);
}

Error at_line(std::uint64_t line, const Error& error) {
  return {error.reason, fmt::format("line {}: {}", line, error.message)};
}

}  // namespace roost::storage
