#include "storage/perfect/rollback.h"

#include <fmt/format.h>

#include <array>

#include "storage/engines.h"
#include "storage/perfect/perfect_engine.h"

namespace roost::storage {
namespace {

Result<const PerfectEngine*> require_snapshot(const Result<DictionaryHandle>& found) {
  ROOST_TRY(found);
  const Dictionary& dictionary = **found;
  if (const PerfectEngine* snapshot = as_snapshot(*dictionary.engine)) return snapshot;
  ROOST_TRY(check_kind(dictionary, /*wants_forest=*/false));
  return Error{Reason::kWrongEngine,
               fmt::format("\"{0}\" is a {1} dictionary, which has no versions: make a snapshot of "
                           "it with `roost freeze {0} NAME`",
                           dictionary.name, name_of(dictionary.engine->options().engine))};
}

Error no_such_version(std::string_view name, const Versions& versions,
                      std::optional<std::uint64_t> wanted) {
  std::vector<std::uint64_t> numbers;
  numbers.reserve(versions.kept.size());
  for (const Version& version : versions.kept) numbers.push_back(version.number);
  return {Reason::kVersionNotFound,
          fmt::format("\"{}\" has no version {}{}. It keeps these: {}", name,
                      wanted ? "" : "older than ", wanted.value_or(versions.serving),
                      fmt::join(numbers, ", "))};
}

}  // namespace

Result<std::vector<VersionReport>> list_versions(const Catalog& catalog, std::string_view name,
                                                 Fence& fence) {
  const Result<DictionaryHandle> dictionary = catalog.find(name, fence);
  const Result<const PerfectEngine*> snapshot = require_snapshot(dictionary);
  ROOST_TRY(snapshot);
  const auto& [kept, serving] = (*snapshot)->versions();
  std::vector<VersionReport> reports;
  for (std::size_t i = kept.size(); i-- > 0;) {
    reports.push_back(
        {kept[i], kept[i].number == serving, (*snapshot)->volumes()[i]->is_damaged()});
  }
  return reports;
}

Result<Version> roll_back(Catalog& catalog, const Context& context, std::string_view name,
                          std::optional<std::uint64_t> number) {
  Catalog::Editor editor = catalog.edit(context);
  const Result<DictionaryHandle> dictionary = editor.find(name);
  const Result<const PerfectEngine*> snapshot = require_snapshot(dictionary);
  ROOST_TRY(snapshot);
  Versions versions = (*snapshot)->versions();
  const Version* const target = number ? versions.find(*number) : versions.fallback();
  if (target == nullptr) return no_such_version(name, versions, number);
  if (target->number == versions.serving) return *target;

  const auto place = static_cast<std::size_t>(target - versions.kept.data());
  if ((*snapshot)->volumes()[place]->is_damaged()) {
    return Error{Reason::kDamagedFile,
                 fmt::format("the file of version {} of \"{}\" is damaged: choose another version",
                             target->number, name)};
  }
  versions.serving = target->number;
  ROOST_TRY(editor.commit(std::array{versioning((*dictionary)->id, versions.encode())}));
  return *target;
}

Status forget_damaged_versions(Catalog& catalog, const Context& context,
                               const DamagePolicy& policy) {
  for (const DictionaryHandle& dictionary : catalog.capture().dictionaries) {
    const PerfectEngine* const snapshot = as_snapshot(*dictionary->engine);
    if (snapshot == nullptr) continue;
    const Versions& all = snapshot->versions();
    Versions sound;
    for (std::size_t i = 0; i < all.kept.size(); ++i) {
      const Version& version = all.kept[i];
      if (Status verified = snapshot->volumes()[i]->verify(); !verified.ok()) {
        if (verified.error().reason != Reason::kDamagedFile) return verified;
        ROOST_TRY(policy(
            {Reason::kDamagedFile, fmt::format("version {} of \"{}\": {}", version.number,
                                               dictionary->name, verified.error().message)}));
        continue;
      }
      sound.kept.push_back(version);
      // The newest that is not newer than the one served, or else the oldest.
      if (sound.serving == 0 || version.number <= all.serving) sound.serving = version.number;
    }
    const std::string encoded = sound.encode();
    const DictionaryId id = dictionary->id;
    ROOST_TRY(catalog.edit(context).commit(
        std::array{sound.kept.empty() ? removal(id) : versioning(id, encoded)}));
  }
  return {};
}

}  // namespace roost::storage
