#pragma once

#include <string>
#include <vector>

#include "server/options.h"

namespace roost::server {

// Judges each port that other machines could reach, and binds none. Throws std::runtime_error if
// one would be open to anyone without --allow-anonymous. Returns warnings for the operator.
[[nodiscard]] std::vector<std::string> check_exposure(const Options& options);

}  // namespace roost::server
