#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "storage/entry.h"
#include "storage/options.h"

namespace roost::storage {

// Identifies a dictionary whatever its name. An id is never used twice.
enum class DictionaryId : std::uint64_t {};

// Identifies the file of one version of a snapshot. It is drawn at random.
enum class FileId : std::uint64_t {};

// One result of a request, with nothing left to decide. It views its caller's bytes.
struct Effect {
  enum Kind : std::uint8_t {
    kStore,   // `entry` is in the dictionary.
    kErase,   // `entry.key` is not.
    kExpire,  // If `entry.key` is, it has `entry.expiry`.

    kEraseRange,  // No key is from `entry.key` on, and before `entry.value` unless that is empty.
    kFilePiece,   // In a backup: `entry.value` continues a file, or ends it by being empty.

    kCreate,    // The dictionary exists, with `options`, empty and without a name.
    kName,      // It has the name `entry.key`, and no other.
    kDrop,      // It is gone.
    kSplit,     // Its keys after `entry.key` are in `other`, which was empty.
    kJoin,      // It has the keys of `other` too, which is gone.
    kVersions,  // The snapshot has the versions that `entry.value` lists, and no others.

    kAdd,       // The forest has the element `entry.key`. If that is new, it is the youngest.
    kUnite,     // So it has `entry.key` and then `entry.value`, and one set holds both.
    kNameSet,   // The set of `entry.key` has the name `entry.value`, or none if that is empty.
    kDetach,    // `entry.key` is a set of its own.
    kForget,    // `entry.key` is no element.
    kMembers,   // In an image: `entry.value` lists elements, each with its age and its set's label.
    kSetNames,  // In an image: `entry.value` lists names, each with its set's label.
  };

  Kind kind;
  DictionaryId dictionary;  // For kFilePiece, the FileId.
  Entry entry{};
  Options options{};
  DictionaryId other{};

  bool is_on_one_key() const { return kind <= kExpire; }
  bool is_on_forest() const { return kind >= kAdd; }
};

inline Effect creation(DictionaryId id, const Options& options) {
  return {Effect::kCreate, id, {}, options};
}
inline Effect naming(DictionaryId id, std::string_view name) { return {Effect::kName, id, {name}}; }
inline Effect removal(DictionaryId id) { return {Effect::kDrop, id}; }
inline Effect versioning(DictionaryId id, std::string_view versions) {
  return {Effect::kVersions, id, {{}, versions}};
}

// Effects that happen together or not at all: all on entries or elements, or all on the catalog.
using Change = std::span<const Effect>;

}  // namespace roost::storage
