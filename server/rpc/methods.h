#pragma once

#include <boost/unordered/unordered_flat_map.hpp>
#include <string_view>

#include "server/rpc/call.h"
#include "server/rpc/rule.h"

namespace roost::server {

// What serves a path, and who may call it.
struct Method {
  Route route;
  Rule rule;
  std::size_t number;  // Its place among all_routes().
};

// Every method of every service. Immutable.
class Methods {
 public:
  Methods() {
    for (const Route& route : all_routes()) {
      by_path_.emplace(route.method, Method{route, Rule(route.method), by_path_.size()});
    }
  }

  const Method* find(std::string_view path) const {
    const auto found = by_path_.find(path);
    return found == by_path_.end() ? nullptr : &found->second;
  }

 private:
  boost::unordered_flat_map<std::string_view, Method, std::hash<std::string_view>> by_path_;
};

}  // namespace roost::server
