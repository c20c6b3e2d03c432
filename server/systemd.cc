#include "server/systemd.h"

#include <fmt/format.h>
#include <spdlog/spdlog.h>
#include <systemd/sd-daemon.h>

#include <mutex>
#include <system_error>

#include "server/logging.h"

namespace roost::server::systemd {
namespace {

void notify(std::string_view assignments, std::string_view status) {
  const std::string message = fmt::format("{}STATUS={}", assignments, printable(status));
  if (const int result = sd_notify(0, message.c_str()); result < 0) {
    static std::once_flag warned;
    std::call_once(warned, [&] {
      spdlog::warn("cannot reach systemd at NOTIFY_SOCKET: {}",
                   std::generic_category().message(-result));
    });
  }
}

}  // namespace

void still_starting(std::chrono::microseconds patience) {
  notify(fmt::format("EXTEND_TIMEOUT_USEC={}\n", patience.count()), "Recovering the data");
}

void ready(std::string_view status) { notify("READY=1\n", status); }

void reloading() {
  // On Linux the steady clock is CLOCK_MONOTONIC, with its origin.
  const auto now = std::chrono::duration_cast<std::chrono::microseconds>(
      std::chrono::steady_clock::now().time_since_epoch());
  notify(fmt::format("RELOADING=1\nMONOTONIC_USEC={}\n", now.count()), "Reloading");
}

void stopping() { notify("STOPPING=1\n", "Stopping"); }

void failed(std::string_view why) { notify("", fmt::format("Failed: {}", why)); }

}  // namespace roost::server::systemd
