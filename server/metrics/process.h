#pragma once

#include <cstdint>

namespace roost::server {

// Zero if the system does not say.
std::uint64_t resident_bytes();
double cpu_seconds();

}  // namespace roost::server
