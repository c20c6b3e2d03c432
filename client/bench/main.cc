#include <absl/synchronization/mutex.h>
#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <atomic>
#include <cmath>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <map>
#include <stdexcept>
#include <string>
#include <vector>

#include "client/bench/benchmark.h"
#include "client/bench/dataset.h"
#include "client/bench/report.h"
#include "client/credentials/flags.h"

namespace roost::bench {
namespace {

enum ExitCode { kDone, kFaults, kBadUsage, kUnreachable, kRefused, kNoAnswer, kInterrupted = 130 };

std::atomic<bool> interrupted = false;

// The first signal asks for an orderly end, which drops the dictionary. The second one kills.
void stop_on_signals() {
  struct sigaction action{};
  action.sa_handler = [](int) { interrupted = true; };
  action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) sigaction(signal, &action, nullptr);
  std::signal(SIGPIPE, SIG_IGN);
}

std::chrono::milliseconds parse_duration(const std::string& text) {
  static const std::map<std::string, double> kMilliseconds{
      {"ms", 1}, {"s", 1e3}, {"m", 60e3}, {"h", 3600e3}};
  char* end = nullptr;
  const double number = std::strtod(text.c_str(), &end);
  const auto unit = kMilliseconds.find(end);
  const double milliseconds = unit == kMilliseconds.end() ? 0 : number * unit->second;
  if (milliseconds >= 1 && milliseconds <= 1000 * 3600e3) {
    return std::chrono::milliseconds(std::llround(milliseconds));
  }
  throw CLI::ValidationError("--duration", "give a time from 1ms to 1000h, such as 10s or 2m");
}

void check_together(const Settings& settings) {
  if (settings.threads > settings.connections) {
    throw CLI::ValidationError("--threads", "each thread needs a connection. Raise --connections");
  }
  if (settings.engine == Engine::kPerfect && settings.workload != WorkloadKind::kGet) {
    throw CLI::ValidationError("--workload", "a snapshot is read-only. Use get, or another engine");
  }
  constexpr std::size_t kFramingBytes = 16;
  const std::size_t put_bytes = Dataset::kKeySize + settings.value_size + kFramingBytes;
  if (settings.workload == WorkloadKind::kPut && settings.depth * put_bytes > 8'000'000) {
    throw CLI::ValidationError("--depth", "that many values do not fit in a request of 8 MiB");
  }
}

void settle_for_unions(const CLI::App& app, Settings& settings) {
  for (const char* const flag : {"--engine", "--value-size"}) {
    if (app.count(flag) > 0) throw CLI::ValidationError(flag, "a forest has none. Leave it out");
  }
  settings.engine = Engine::kForest;
  settings.value_size = 0;
}

void add_flags(CLI::App& app, Settings& settings) {
  const auto engines = engine_names();
  app.option_defaults()->always_capture_default();
  app.add_option("--server", settings.client.server, "host:port or unix:PATH")
      ->envname("ROOST_SERVER");
  app.add_option_function<std::string>(
         "--engine", [&](const std::string& name) { settings.engine = parse_engine(name).value(); },
         "The engine to measure")
      ->check(CLI::IsMember(std::vector<std::string>(engines.begin(), engines.end())))
      ->default_str("cuckoo");
  app.add_option_function<std::string>(
         "--workload",
         [&](const std::string& name) {
           for (const auto kind : {WorkloadKind::kGet, WorkloadKind::kPut, WorkloadKind::kUnion}) {
             if (name == to_string(kind)) settings.workload = kind;
           }
         },
         "Read or overwrite random keys, or unite random elements")
      ->check(CLI::IsMember({"get", "put", "union"}))
      ->default_str("get");
  app.add_option("--keys", settings.keys, "How many 16-byte keys or elements to load")
      ->check(CLI::Range(1, 2'000'000'000));
  app.add_option("--value-size", settings.value_size, "Bytes in each value")
      ->check(CLI::Range(0, 3 * 1024 * 1024));
  app.add_option("--connections", settings.connections, "Connections, shared among the threads")
      ->check(CLI::Range(1, 10'000));
  app.add_option("--threads", settings.threads, "Threads that send")->check(CLI::Range(1, 1024));
  app.add_option("--depth", settings.depth, "Operations in flight per connection. 1 is unary calls")
      ->check(CLI::Range(1, 65'536));
  app.add_option_function<std::string>(
         "--duration", [&](const std::string& text) { settings.duration = parse_duration(text); },
         "How long to measure")
      ->default_str("10s");
  app.callback([&] {
    if (settings.workload == WorkloadKind::kUnion) settle_for_unions(app, settings);
    check_together(settings);
  });
}

void add_credential_flags(CLI::App& app) {
  for (const auto& [name, value, help] : credentials::flags()) {
    if (value.empty()) {
      app.add_flag(std::string(name))->description(std::string(help))->disable_flag_override();
    } else {
      app.add_option(std::string(name))
          ->description(std::string(help))
          ->type_name(std::string(value));
    }
  }
}

void take_credentials(const CLI::App& app, ClientOptions& options) {
  credentials::configure(options, [&](std::string_view flag) -> std::optional<std::string> {
    const auto& values = app.get_option(std::string(flag))->results();
    return values.empty() ? std::nullopt : std::optional(values.back());
  });
}

ExitCode complain(ExitCode code, const char* message) {
  std::fprintf(stderr, "roost-bench: %s\n", message);
  return code;
}

ExitCode exit_code(ErrorKind kind) {
  if (kind == ErrorKind::kUnreachable) return kUnreachable;
  return kind == ErrorKind::kRefused ? kRefused : kNoAnswer;
}

ExitCode run(int argc, char** argv) {
  Settings settings;
  bool json = false;
  CLI::App app("Loads a dictionary of its own, measures it, and checks every answer.",
               "roost-bench");
  app.set_version_flag("--version", "roost-bench " ROOST_VERSION);
  add_flags(app, settings);
  add_credential_flags(app);
  app.add_flag("--json", json, "Print the result as one JSON object");
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? kDone : kBadUsage;
  }
  take_credentials(app, settings.client);
  credentials::silence_grpc();

  // Debian's Abseil otherwise records every lock that gRPC takes, in a graph.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  stop_on_signals();
  const bool unions = settings.workload == WorkloadKind::kUnion;
  const auto measurement = (unions ? run_union_benchmark : run_benchmark)(settings, interrupted);
  if (!measurement) return complain(kInterrupted, "interrupted");
  fmt::print("{}", (json ? json_report : text_report)(settings, *measurement));
  if (std::fflush(stdout) != 0) return complain(kFaults, "cannot write the report");

  const Tally& tally = measurement->tally;
  if (tally.errors > 0) return complain(kFaults, tally.first_error.c_str());
  return tally.clean() ? kDone : complain(kFaults, "the server gave wrong answers");
}

}  // namespace
}  // namespace roost::bench

int main(int argc, char** argv) {
  using namespace roost::bench;
  try {
    return run(argc, argv);
  } catch (const roost::Error& error) {
    const std::string_view next = roost::credentials::advice(error);
    const std::string message =
        fmt::format("{}{}{}", error.what(), next.empty() ? "" : ".\n", next);
    return complain(exit_code(error.kind()), message.c_str());
  } catch (const std::invalid_argument& error) {
    return complain(kBadUsage, error.what());
  } catch (const std::exception& error) {
    return complain(kFaults, error.what());
  }
}
