// The arguments and answers of calls on union-find forests. Elements and the names of sets are
// arbitrary bytes, and a view of them must outlive only the call that takes it.
//
// In each outcome, `refusal` is set if that item was refused. It then changed nothing.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include <roost/error.h>

namespace roost {

struct ForestOptions {
  std::uint64_t max_set_size = 0;  // Refuse a union that would make a larger set. 0 means no limit.
  bool if_missing = false;         // If a forest has the name, leave it as it is and succeed.
};

// How some bytes pick out a set.
enum class By {
  kElement,  // They are an element, which a union adds if it is unknown.
  kMember,   // They are an element, and a union is refused if it is unknown.
  kName,     // They are the set's name, and a union is refused if it is unknown.
};

struct UnionPair {
  std::string_view left;
  std::string_view right;
  // For the result. By default it keeps the older set's name if that has one, else the other's.
  std::optional<std::string_view> name{};
  By left_by = By::kElement;
  By right_by = By::kElement;
};

struct ElementPair {
  std::string_view left;
  std::string_view right;
};

struct SetSummary {
  std::string representative;  // Its oldest member.
  std::string name;            // Empty if it has none.
  std::uint64_t size = 0;
};

struct UnionOutcome {
  bool merged = false;      // False if the two sides were one set already.
  std::uint32_t added = 0;  // The elements that were unknown.
  std::uint64_t size = 0;   // Of the result.
  std::optional<Error> refusal{};
};

struct FindOutcome {
  std::optional<SetSummary> set{};  // Unset if the element or the name is unknown.
  std::optional<Error> refusal{};
};

struct ConnectedOutcome {
  bool connected = false;  // An unknown element is connected to nothing, not even to itself.
  bool left_found = false;
  bool right_found = false;
  std::optional<Error> refusal{};
};

// Of adding, detaching or erasing one element.
struct ElementOutcome {
  bool applied = false;  // Whether anything changed.
  bool found = false;    // Whether the element was known before.
  std::optional<Error> refusal{};
};

struct Member {
  std::string element;
  SetSummary set;
};

}  // namespace roost
