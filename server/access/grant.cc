#include "server/access/grant.h"

#include <fmt/format.h>

namespace roost::server {

using storage::Error;
using storage::Reason;
using storage::Status;

std::string_view name_of(Role role) {
  if (role == Role::kRead) return "read";
  return role == Role::kWrite ? "write" : "admin";
}

Status Grant::allows(Role needed) const {
  if (role >= needed) return {};
  return Error{Reason::kPermissionDenied,
               fmt::format("this needs the role {}, and the token has the role {}", name_of(needed),
                           name_of(role))};
}

Status Grant::covers(std::string_view name) const {
  if (sees(name)) return {};
  return Error{Reason::kPermissionDenied,
               fmt::format("the token is only for names that start with \"{}\", and {} does not",
                           prefix, storage::quote(name))};
}

Status Grant::covers_everything() const {
  if (prefix.empty()) return {};
  return Error{Reason::kPermissionDenied,
               fmt::format("this concerns the whole server, and the token is only for names that "
                           "start with \"{}\"",
                           prefix)};
}

}  // namespace roost::server
