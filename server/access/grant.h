#pragma once

#include <string>
#include <string_view>

#include "storage/error.h"

namespace roost::server {

// Each role may do all that those before it may.
enum class Role { kRead, kWrite, kAdmin };

std::string_view name_of(Role role);

// What one caller may do. Every front end asks this, and decides nothing itself.
struct Grant {
  Role role = Role::kRead;
  std::string prefix;  // Of every name that it may touch or see.

  storage::Status allows(Role needed) const;
  bool sees(std::string_view name) const { return name.starts_with(prefix); }
  storage::Status covers(std::string_view name) const;
  // For what concerns all names at once, such as a backup.
  storage::Status covers_everything() const;
};

}  // namespace roost::server
