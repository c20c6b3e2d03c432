#pragma once

// The changes that move whole runs of an ordered dictionary's keys. Each is one small record.
// Any of them may return kNotYet.

#include "storage/catalog.h"

namespace roost::storage {

// Moves the keys after `key` to a new dictionary.
Status split(Catalog& catalog, const Context& context, std::string_view name, std::string_view key,
             std::string_view new_name);

// Moves all keys of `right` to `left`, and drops `right`.
Status join(Catalog& catalog, const Context& context, std::string_view left,
            std::string_view right);

// Returns how many live keys it erased. The janitor frees them.
Result<std::uint64_t> erase_range(Catalog& catalog, const Context& context,
                                  const Dictionary& dictionary, const KeyRange& range);

}  // namespace roost::storage
