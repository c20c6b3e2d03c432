#include "storage/durability/checkpoint.h"

#include "storage/forest/forest_view.h"
#include "storage/perfect/perfect_engine.h"

namespace roost::storage {
namespace {

Status write_forest(ForestView& view, ImageWriter& image, Draft& draft,
                    const std::stop_token& stop) {
  const ForestView::Sink write = [&](const Effect& effect) {
    image.add({&effect, 1});
    return image.has_bytes() ? draft.append(image.take_bytes()) : Status();
  };
  for (bool more = true; more;) {
    if (stop.stop_requested()) return shutting_down();
    const Result<bool> walked = view.advance(write);
    ROOST_TRY(walked);
    more = *walked;
  }
  return {};
}

}  // namespace

Status write_dictionaries(const Catalog& catalog, const Catalog::Capture& capture,
                          ImageWriter& image, Draft& draft, const std::stop_token& stop) {
  const auto add = [&](const Effect& effect) { image.add({&effect, 1}); };
  for (const DictionaryHandle& dictionary : capture.dictionaries) {
    add(creation(dictionary->id, dictionary->engine->options()));
    if (!dictionary->name.empty()) add(naming(dictionary->id, dictionary->name));
    const PerfectEngine* const snapshot = as_snapshot(*dictionary->engine);
    if (snapshot != nullptr && !snapshot->volumes().empty()) {
      add(versioning(dictionary->id, snapshot->versions().encode()));
    }
  }
  image.cut();
  // Forests come first, since an open view puts off the freeing of their nodes.
  for (const auto& view : capture.forests) ROOST_TRY(write_forest(*view, image, draft, stop));
  const Itinerary::Visitor store = [&](DictionaryId id, const Entry& entry) {
    add({Effect::kStore, id, entry});
  };
  for (bool more = true; more;) {
    if (stop.stop_requested()) return shutting_down();
    const Result<bool> walked = catalog.walk(capture, store);
    ROOST_TRY(walked);
    more = *walked;
    if (image.has_bytes()) ROOST_TRY(draft.append(image.take_bytes()));
  }
  return {};
}

Status remove_obsolete_files(Folder& folder) {
  const Result<Inventory> inventory = Inventory::of(folder);
  ROOST_TRY(inventory);
  // A process that was killed may have left the checkpoint's name unsynced.
  ROOST_TRY(folder.sync());
  for (const std::string& name : inventory->obsolete) ROOST_TRY(folder.remove(name));
  return {};
}

}  // namespace roost::storage
