#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "server/access/grant.h"

namespace roost::server {

// Who may call one method. Immutable.
//
// Users' data is `bytes` in the API, so every `string` in a request is a name. A rule finds them
// all from the request's descriptor, and so no handler can forget one.
class Rule {
 public:
  enum Reach {
    kNames,       // Only what the request names.
    kEverything,  // All names, so no token with a prefix will do.
    kNothing,     // No data at all. Its strings are not names.
  };

  // A method that the list in rule.cc lacks is denied to everybody.
  explicit Rule(std::string_view method);

  bool is_public() const { return is_public_; }

  storage::Status check_call(const Grant& grant) const;
  storage::Status check_request(const Grant& grant, std::string_view request) const;

  // A field that is a name, or a message with names inside.
  struct NameField {
    std::uint32_t number;
    std::vector<NameField> inside;
  };

 private:
  bool is_public_ = false;
  std::optional<Role> role_;
  Reach reach_ = kEverything;
  std::string request_type_;
  std::vector<NameField> names_;
};

}  // namespace roost::server
