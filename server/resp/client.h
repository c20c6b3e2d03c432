#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "server/access/gate.h"
#include "server/metrics/traffic.h"
#include "server/resp/writer.h"

namespace roost::server::resp {

// SELECT 3 picks the dictionary db3.
inline constexpr std::string_view kNumberedPrefix = "db";

// Such a dictionary reads as empty until its first write makes it. Any other must exist.
inline bool is_numbered(std::string_view dictionary) {
  return dictionary.starts_with(kNumberedPrefix) && dictionary.size() > kNumberedPrefix.size() &&
         dictionary.find_first_not_of("0123456789", kNumberedPrefix.size()) ==
             std::string_view::npos;
}

// What a connection has said about itself.
struct Client {
  std::uint64_t id = 0;
  std::string address;
  Steady::time_point connected = Steady::now();

  std::optional<Gate::Pass> pass{};  // None until it is authenticated.
  Protocol protocol = Protocol::kResp2;
  std::string dictionary = "db0";
  std::string name{};
  std::string library_name{};
  std::string library_version{};
};

}  // namespace roost::server::resp
