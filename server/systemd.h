#pragma once

// Tells systemd how the service is doing. Without NOTIFY_SOCKET, each does nothing.

#include <chrono>
#include <string_view>

namespace roost::server::systemd {

// It will not give up on the start for at least `patience`.
void still_starting(std::chrono::microseconds patience);
void ready(std::string_view status);
void reloading();
void stopping();
void failed(std::string_view why);

}  // namespace roost::server::systemd
