#pragma once

#include <string>

#include "client/bench/benchmark.h"
#include "client/bench/settings.h"

namespace roost::bench {

// A few lines for people.
std::string text_report(const Settings& settings, const Measurement& measurement);
// One object on one line.
std::string json_report(const Settings& settings, const Measurement& measurement);

}  // namespace roost::bench
