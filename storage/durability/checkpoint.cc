#include "storage/durability/checkpoint.h"

namespace roost::storage {

Status write_dictionaries(const Catalog::Capture& capture, ImageWriter& image, Draft& draft,
                          const std::stop_token& stop) {
  const auto add = [&](const Effect& effect) { image.add({&effect, 1}); };
  for (const DictionaryHandle& dictionary : capture.dictionaries) {
    add({Effect::kCreate, dictionary->id, {}, dictionary->engine->options()});
    if (!dictionary->name.empty()) add({Effect::kName, dictionary->id, {dictionary->name}});
  }
  image.cut();
  for (const DictionaryHandle& dictionary : capture.dictionaries) {
    const EntryVisitor store = [&](const Entry& entry) {
      add({Effect::kStore, dictionary->id, entry});
    };
    Cursor cursor;
    for (bool more = true; more;) {
      if (stop.stop_requested()) return shutting_down();
      Fence unneeded;
      Page page({.allowance = Allowance(4 * kMiB)}, kDawn, unneeded, store);
      more = dictionary->engine->scan(cursor, page);
      if (image.has_bytes()) ROOST_TRY(draft.append(image.take_bytes()));
    }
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
