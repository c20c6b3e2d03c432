#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "storage/entry.h"
#include "storage/options.h"

namespace roost::storage {

// Identifies a dictionary whatever its name. An id is never used twice.
enum class DictionaryId : std::uint64_t {};

// One result of a request, with nothing left to decide. It views its caller's bytes.
struct Effect {
  enum Kind : std::uint8_t {
    kStore,   // `entry` is in the dictionary.
    kErase,   // `entry.key` is not.
    kExpire,  // If `entry.key` is, it has `entry.expiry`.
    kCreate,  // The dictionary exists, with `options`, empty and without a name.
    kName,    // It has the name `entry.key`, and no other.
    kDrop,    // It is gone.
  };

  Kind kind;
  DictionaryId dictionary;
  Entry entry{};
  Options options{};

  bool changes_catalog() const { return kind >= kCreate; }
};

// Effects that happen together or not at all: all on entries, or all on the catalog.
using Change = std::span<const Effect>;

}  // namespace roost::storage
