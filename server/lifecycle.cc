#include "server/lifecycle.h"

#include <spdlog/spdlog.h>

#include <csignal>

namespace roost::server {
namespace {

sigset_t set_of(std::initializer_list<int> signals) {
  sigset_t set;
  sigemptyset(&set);
  for (const int signal : signals) sigaddset(&set, signal);
  return set;
}

}  // namespace

void hold_signals() {
  const sigset_t held = set_of({SIGHUP, SIGINT, SIGTERM});
  pthread_sigmask(SIG_BLOCK, &held, nullptr);
}

void run_until_stopped(std::initializer_list<Reloadable> reloadables) {
  const sigset_t held = set_of({SIGHUP, SIGINT, SIGTERM});
  int signal = 0;
  while (sigwait(&held, &signal) == 0 && signal == SIGHUP) {
    for (const auto& [name, reload] : reloadables) {
      try {
        reload();
      } catch (const std::exception& problem) {
        spdlog::error("{}. The old {} stay", problem.what(), name);
      }
    }
  }
  spdlog::info("stopping on {}", signal == SIGINT ? "SIGINT" : "SIGTERM");
}

}  // namespace roost::server
