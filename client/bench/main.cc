#include <absl/synchronization/mutex.h>
#include <fmt/core.h>
#include <sys/resource.h>

#include <atomic>
#include <csignal>
#include <cstdio>
#include <stdexcept>
#include <string>

#include "client/bench/benchmark.h"
#include "client/bench/command_line.h"
#include "client/bench/reports/page.h"
#include "client/bench/reports/summary.h"
#include "client/credentials/flags.h"
#include "client/files/escape.h"

namespace roost::bench {
namespace {

enum ExitCode { kDone, kFaults, kBadUsage, kUnreachable, kRefused, kNoAnswer, kInterrupted = 130 };

std::atomic<bool> interrupted = false;

// The first signal asks for an orderly end, which removes the data. The second one kills.
void stop_on_signals() {
  struct sigaction action{};
  action.sa_handler = [](int) { interrupted = true; };
  action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) sigaction(signal, &action, nullptr);
  std::signal(SIGPIPE, SIG_IGN);
}

// The usual limit of 1,024 is too low for a thousand connections and a few threads.
void allow_many_files() {
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
}

// The message may hold the server's words.
void tell(std::string_view message) {
  std::fprintf(stderr, "roost-bench: %s\n", files::printable(message).c_str());
}

ExitCode complain(ExitCode code, std::string_view message) {
  tell(message);
  return code;
}

ExitCode complain(const Error& error) {
  if (interrupted) return complain(kInterrupted, "interrupted");
  std::string message = error.what();
  if (const std::string_view next = credentials::advice(error); !next.empty()) {
    message += fmt::format("{}\n{}", message.ends_with('.') ? "" : ".", next);
  }
  if (error.kind() == ErrorKind::kUnreachable) return complain(kUnreachable, message);
  return complain(error.kind() == ErrorKind::kRefused ? kRefused : kNoAnswer, message);
}

void report(const Settings& settings, const Measurement& measurement) {
  for (const std::string& warning : warnings(settings, measurement)) tell("warning: " + warning);
  fmt::print("{}", (settings.json ? json_report : text_report)(settings, measurement));
  if (std::fflush(stdout) != 0) throw std::runtime_error("cannot write the result");
  if (!settings.report_file.empty()) write_page(settings, measurement);
}

ExitCode run(int argc, char** argv) {
  const std::optional<Settings> settings = parse_command_line(argc, argv);
  if (!settings) return kDone;
  if (!settings->report_file.empty()) check_page_is_writable(settings->report_file);
  credentials::silence_grpc();
  // Debian's Abseil otherwise records every lock that gRPC takes, in a graph.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  allow_many_files();
  stop_on_signals();

  const Tally tally = run_benchmark(*settings, interrupted, std::bind_front(report, *settings));
  if (interrupted) return complain(kInterrupted, "interrupted");
  if (tally.errors > 0) return complain(kFaults, tally.first_error);
  return tally.faults() == 0 ? kDone : complain(kFaults, "the server gave wrong answers");
}

}  // namespace
}  // namespace roost::bench

int main(int argc, char** argv) {
  using namespace roost::bench;
  try {
    return run(argc, argv);
  } catch (const roost::Error& error) {
    return complain(error);
  } catch (const std::invalid_argument& error) {
    return complain(kBadUsage, error.what());
  } catch (const std::exception& error) {
    return complain(kFaults, error.what());
  }
}
