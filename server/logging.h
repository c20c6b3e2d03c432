#pragma once

#include <string>
#include <string_view>

#include "server/options.h"

namespace roost::server {

// Sends spdlog's default logger to stderr, one line for each message whatever that holds.
void start_logging(const Options& options);

// With \xNN for each byte of a control character, and for each that is not UTF-8.
std::string printable(std::string_view bytes);

}  // namespace roost::server
