#pragma once

#include <memory>
#include <string>

#include "storage/engine.h"
#include "storage/log/change.h"

namespace roost::storage {

// An engine under a name. When either changes, the catalog retires this and makes another.
struct Dictionary {
  DictionaryId id;
  std::string name;  // Empty while it is staged.
  std::shared_ptr<Engine> engine;

  // Set while all of the engine's latches are held, so any one of them is enough to read it.
  // Whoever finds it set looks the name up again.
  bool retired = false;
};

using DictionaryHandle = std::shared_ptr<Dictionary>;

// Takes all of the dictionary's latches for a moment, so the count is that of one instant.
inline Summary summarize(const Dictionary& dictionary, Fence& fence) {
  Engine& engine = *dictionary.engine;
  const LatchSet held(engine.latches());
  fence.raise(held.written());
  return {dictionary.name, engine.options(), engine.count(), engine.memory_bytes()};
}

}  // namespace roost::storage
