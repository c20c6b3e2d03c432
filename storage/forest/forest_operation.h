#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "storage/error.h"

namespace roost::storage {

// How an operation speaks of a set. It views its caller's bytes.
struct SetReference {
  enum Kind : std::uint8_t {
    kElement,  // The set of an element. A union adds it if it is unknown.
    kMember,   // The same, but a union refuses an unknown one.
    kName,     // The set that has a name. Only for a union or a find.
  };

  std::string_view bytes;
  Kind kind = kElement;
};

struct ForestOperation {
  enum Kind : std::uint8_t {
    kAdd,
    kUnite,
    // A union of elements that are added even if it is refused for its size. Any other refusal
    // ends the batch.
    kImport,
    kFind,
    kConnected,
    kName,
    kDetach,
    kErase,
  };

  Kind kind = kAdd;
  SetReference left;
  SetReference right{};
  // For a union, the name of the result. For kName, the new name, or nothing to remove it.
  std::optional<std::string_view> name{};

  bool is_on_pair() const { return kind == kUnite || kind == kImport || kind == kConnected; }
};

struct SetSummary {
  std::string_view representative;
  std::string_view name;  // Empty if it has none.
  std::uint64_t size = 0;
};

struct ForestOutcome {
  bool found = false;  // Whether the left side was known.
  bool right_found = false;
  // A union merged two sets, the sides are connected, or a detach left members behind.
  bool holds = false;
  unsigned added = 0;
  SetSummary set{};  // All of it for a find, and the size for a union.
};

// Receives one call for each operation that ran, in order and under the latch: it copies what it
// needs, and does not call back into storage.
class ForestReply {
 public:
  virtual ~ForestReply() = default;
  virtual void add(const ForestOperation& operation, const ForestOutcome& outcome) = 0;
  virtual void refuse(const ForestOperation& operation, const Error& error) = 0;
};

}  // namespace roost::storage
