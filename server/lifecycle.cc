#include "server/lifecycle.h"

#include <pthread.h>
#include <spdlog/spdlog.h>

#include <csignal>
#include <cstdlib>

#include "server/systemd.h"

namespace roost::server {
namespace {

constexpr timespec kStartupPulse{.tv_sec = 1};
constexpr std::chrono::seconds kStartupPatience(60);
constexpr int kWakeSignal = SIGURG;  // It means nothing else here, and is ignored by default.

sigset_t signal_set_of(std::initializer_list<int> signals) {
  sigset_t set;
  sigemptyset(&set);
  for (const int signal : signals) sigaddset(&set, signal);
  return set;
}

void announce_stop(int signal) {
  systemd::stopping();
  spdlog::info("stopping on {}", signal == SIGINT ? "SIGINT" : "SIGTERM");
}

// The signals' default action would not do: it spares the first process of a container.
void watch_startup(const std::stop_token& finished) {
  const std::stop_callback wake(finished,
                                [self = pthread_self()] { pthread_kill(self, kWakeSignal); });
  const sigset_t awaited = signal_set_of({SIGINT, SIGTERM, kWakeSignal});
  while (!finished.stop_requested()) {
    systemd::still_starting(kStartupPatience);
    const int signal = sigtimedwait(&awaited, nullptr, &kStartupPulse);
    if (signal == SIGINT || signal == SIGTERM) {
      announce_stop(signal);
      std::_Exit(0);
    }
  }
}

// Returns what to add to the status.
std::string reload_each(std::span<const Reloadable> reloadables) {
  std::string failures;
  for (const auto& [name, reload] : reloadables) {
    try {
      reload();
    } catch (const std::exception& problem) {
      spdlog::error("{}. The old {} stay", problem.what(), name);
      failures += fmt::format(". Reloading the {} failed", name);
    }
  }
  return failures;
}

}  // namespace

Startup::Startup() {
  const sigset_t held = signal_set_of({SIGHUP, SIGINT, SIGTERM, kWakeSignal});
  pthread_sigmask(SIG_BLOCK, &held, nullptr);
  watcher_ = std::jthread(watch_startup);
}

void run_until_stopped(std::string_view address, std::span<const Reloadable> reloadables) {
  const std::string status = fmt::format("Serving on {}", address);
  systemd::ready(status);
  const sigset_t awaited = signal_set_of({SIGHUP, SIGINT, SIGTERM});
  int signal = 0;
  while (sigwait(&awaited, &signal) == 0 && signal == SIGHUP) {
    systemd::reloading();
    spdlog::info("reloading any tokens and certificates on SIGHUP. Other settings need a restart");
    systemd::ready(status + reload_each(reloadables));
  }
  announce_stop(signal);
}

}  // namespace roost::server
