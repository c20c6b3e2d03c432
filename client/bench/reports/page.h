// The report as one HTML page, which has no script and loads nothing.
#pragma once

#include <string>

#include "client/bench/driver/measurement.h"
#include "client/bench/settings.h"

namespace roost::bench {

// Throws std::invalid_argument, so that a long run is not wasted. It changes no file.
void check_page_is_writable(const std::string& file);

// Replaces the settings' report file. The measurement must hold at least one operation.
void write_page(const Settings& settings, const Measurement& measurement);

}  // namespace roost::bench
