#pragma once

#include <memory>
#include <string>

#include "storage/context.h"
#include "storage/log/change.h"
#include "storage/ordered_engine.h"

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
// May return kNotYet.
Result<Summary> summarize(const Context& context, const Dictionary& dictionary);

// As Engine::settle, for a caller that can count without it, so a full log is no error.
Status settle(const Context& context, const Dictionary& dictionary, LatchSet& held);

// Refuses a dictionary that is being converted or frozen. The caller holds one of its latches.
Status check_not_copied(const Dictionary& dictionary);

// Refuses to take a forest for a dictionary, or a dictionary for a forest.
Status check_kind(const Dictionary& dictionary, bool wants_forest);

Result<OrderedEngine*> require_ordered(const Dictionary& dictionary);

Error no_such_dictionary(std::string_view name);

// The answer to a write to a snapshot.
Error read_only(std::string_view name);

}  // namespace roost::storage
