#include "client/bench/command_line.h"

#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <cstdlib>
#include <stdexcept>
#include <string>
#include <vector>

#include "client/bench/workloads/dataset.h"
#include "client/cli/failure.h"
#include "client/cli/units.h"
#include "client/credentials/flags.h"

namespace roost::bench {
namespace {

constexpr std::size_t kMebibyte = 1024 * 1024;

class CommandLine {
 public:
  CommandLine() {
    app_.set_version_flag("--version", "roost-bench " ROOST_VERSION);
    add_server_flags();
    add_workload_flags();
    add_load_flags();
    app_.option_defaults()->group("Results");
    app_.add_flag("--json", settings_.json, "Print the result as one JSON object");
    app_.add_option("--report", settings_.report_file, "Also write a page with plots")
        ->type_name("FILE.html");
  }

  std::optional<Settings> parse(int argc, const char* const* argv) {
    try {
      app_.parse(argc, argv);
    } catch (const CLI::Success& request) {
      app_.exit(request);
      return std::nullopt;
    }
    if (given("--report") && settings_.report_file.empty()) refuse("--report", "give a file name");
    settle_workload();
    settle_protocol();
    settle_depth();
    settle_plan();
    credentials::configure(settings_.client, [&](std::string_view flag) {
      const auto& values = app_.get_option(std::string(flag))->results();
      return values.empty() ? std::nullopt : std::optional(values.back());
    });
    return settings_;
  }

 private:
  void add_server_flags() {
    app_.option_defaults()->group("Server");
    app_.add_option("--server", settings_.client.server,
                    "host:port or unix:PATH (for gRPC, default: $ROOST_SERVER, or 127.0.0.1:7667)")
        ->type_name("ADDR");
    add_choice("--protocol", protocol_, {"grpc", "resp"}, "RESP also drives Redis");
    const auto engines = engine_names();
    add_choice("--engine", engine_, {engines.begin(), engines.end()},
               "Over gRPC: the engine to measure. Ranges use treap");
    app_.add_option("--database", settings_.database, "Over RESP: what to SELECT")
        ->type_name("NAME");
    add_time("--timeout", settings_.client.timeout,
             "How long to wait for an answer (default: 30s)");
    for (const auto& [name, value, help] : credentials::flags()) {
      CLI::Option* const option =
          value.empty() ? app_.add_flag(std::string(name))->disable_flag_override()
                        : app_.add_option(std::string(name))->type_name(std::string(value));
      option->description(std::string(help));
    }
  }

  void add_workload_flags() {
    app_.option_defaults()->group("Workload");
    std::vector<std::string> names(kMixes.size());
    std::ranges::transform(kMixes, names.begin(), &Mix::name);
    add_choice("--workload", workload_, names, "The operations to send");
    add_choice("--distribution", distribution_, {"uniform", "zipf"},
               "How to choose keys (default: zipf for YCSB, and otherwise uniform)");
    add_count("--keys", settings_.keys, 1, 2'000'000'000, "How many 16-byte keys to load first");
    add_count("--value-size", settings_.value_size, 0, 3 * kMebibyte, "Bytes in each value");
    add_count("--range-length", settings_.range_length, 1, 65'536, "The most entries in a range");
  }

  void add_load_flags() {
    app_.option_defaults()->group("Load");
    Concurrency& concurrency = settings_.concurrency;
    add_count("--connections", concurrency.connections, 1, 10'000, "Shared among the threads");
    add_count("--threads", concurrency.threads, 1, 1024, "Threads that send");
    add_count("--depth", concurrency.depth, 1, 65'536,
              "Operations in flight per connection. 1 is unary calls");
    add_time("--duration", settings_.plan.duration, "How long to measure (default: 10s)");
    add_count("--operations", settings_.plan.operations, 1, 1'000'000'000'000,
              "Stop after this many")
        ->default_str("");
    add_time("--warm-up", settings_.warm_up,
             "Unmeasured load first, or 0 (default: a tenth of the duration, up to 1s)");
    app_.add_option_function<std::string>(
            "--rate",
            [&](const std::string& text) { settings_.plan.rate = cli::parse_real("--rate", text); },
            "Operations per second, on a schedule. Latency then counts from when each was due")
        ->type_name("R");
  }

  void add_choice(const char* flag, std::string& chosen, const std::vector<std::string>& names,
                  const char* help) {
    app_.add_option(flag, chosen, help)->check(CLI::IsMember(names))->default_str(chosen);
  }

  template <typename Count>
  CLI::Option* add_count(const char* flag, Count& count, std::uint64_t least, std::uint64_t most,
                         const char* help) {
    const auto set = [=, &count](const std::string& text) {
      const std::uint64_t number = cli::parse_unsigned(flag, text);
      if (number < least || number > most) {
        refuse(flag, fmt::format("give a number from {} to {}", least, most));
      }
      count = static_cast<Count>(number);
    };
    return app_.add_option_function<std::string>(flag, set, help)
        ->type_name("N")
        ->default_str(std::to_string(count));
  }

  void add_time(const char* flag, auto& time, const char* help) {
    const auto set = [=, &time](const std::string& text) {
      const bool none = std::string_view(flag) == "--warm-up" && (text == "0" || text == "0s");
      const auto length = none ? std::chrono::milliseconds(0) : cli::parse_duration(flag, text);
      if (length > floor<std::chrono::milliseconds>(Plan::kLongest)) {
        refuse(flag, "give at most 1000h");
      }
      time = length;
    };
    app_.add_option_function<std::string>(flag, set, help)->type_name("TIME");
  }

  bool given(const char* flag) const { return app_.count(flag) > 0; }

  [[noreturn]] static void refuse(std::string_view flag, std::string_view why) {
    throw std::invalid_argument(fmt::format("{}: {}", flag, why));
  }

  void forbid(const char* flag, std::string_view why) const {
    if (given(flag)) refuse(flag, why);
  }

  void settle_workload() {
    Mix& mix = settings_.workload;
    mix = *std::ranges::find(kMixes, workload_, &Mix::name);
    if (given("--distribution")) {
      mix.distribution = distribution_ == "zipf" ? Distribution::kZipf : Distribution::kUniform;
    }
    if (mix.distribution == Distribution::kZipf && (mix.inserts == 100 || mix.unions > 0)) {
      refuse("--distribution", fmt::format("{} has no popular keys. Leave it out", mix.name));
    }

    settings_.engine = parse_engine(engine_).value();
    if (mix.unions > 0) {
      for (const char* const flag : {"--engine", "--value-size"}) {
        forbid(flag, "a forest has none. Leave it out");
      }
      settings_.engine = Engine::kForest;
      settings_.value_size = 0;
    }
    if (mix.needs_order()) {
      if (settings_.engine != Engine::kTreap) forbid("--engine", "ranges need a treap");
      settings_.engine = Engine::kTreap;
    } else {
      forbid("--range-length", "only the workloads range and ycsb-e read ranges");
    }
    if (settings_.engine == Engine::kPerfect && mix.writes()) {
      refuse("--workload", "a snapshot is read-only. Use get, miss, ycsb-c or another engine");
    }
  }

  void settle_protocol() {
    if (protocol_ == "grpc") {
      forbid("--database", "over gRPC, a run makes a dictionary of its own. Add --protocol resp");
      // NOLINTNEXTLINE(concurrency-mt-unsafe): there is one thread.
      const char* const server = std::getenv("ROOST_SERVER");
      if (!given("--server") && server != nullptr && *server != 0) settings_.client.server = server;
      return;
    }
    settings_.protocol = Protocol::kResp;
    if (!given("--server")) refuse("--protocol", "resp has no default address. Give --server");
    if (settings_.workload.needs_order() || settings_.workload.unions > 0) {
      refuse("--workload", "RESP has neither ranges of keys nor unions. Use --protocol grpc");
    }
    forbid("--engine", "RESP cannot choose one. Create a dictionary, and name it in --database");
  }

  void settle_depth() {
    auto& [connections, threads, depth] = settings_.concurrency;
    if (threads > connections) {
      if (given("--connections")) {
        refuse("--threads", "each thread needs a connection. Raise --connections");
      }
      connections = threads;
    }
    constexpr std::size_t kFramingBytes = 16;
    const Mix& mix = settings_.workload;
    const std::size_t entry = Dataset::kKeySize + settings_.value_size + kFramingBytes;
    const std::size_t operation =
        std::min(entry * (mix.needs_order() ? settings_.range_length : 1), 4 * kMebibyte);
    if (!given("--depth")) {
      const std::size_t batch = std::min(kMebibyte, 256 * kMebibyte / connections);
      depth = std::clamp<std::size_t>(batch / operation, 1, depth);
    }
    const bool batches_puts = mix.writes() && !mix.needs_order();
    if (settings_.protocol == Protocol::kGrpc && batches_puts && depth * entry > 8'000'000) {
      refuse("--depth", "that many values do not fit in a request of 8 MiB");
    }
    if (connections * depth * operation > 4096 * kMebibyte) {
      refuse("--connections", "more than 4 GiB would be in flight. Use fewer, or lower --depth");
    }
  }

  void settle_plan() {
    Plan& plan = settings_.plan;
    if (plan.rate && (*plan.rate < 0.001 || *plan.rate > 1e9)) {
      refuse("--rate", "give from 0.001 to 1e9 operations per second");
    }
    if (given("--operations")) {
      if (!given("--duration")) plan.duration = Plan::kLongest;
    } else if (!given("--warm-up")) {
      settings_.warm_up = std::min<std::chrono::nanoseconds>(
          floor<std::chrono::milliseconds>(plan.duration / 10), std::chrono::seconds(1));
    }
  }

  CLI::App app_{"Loads keys of its own into a server, measures it, and checks every answer.",
                "roost-bench"};
  Settings settings_;
  std::string protocol_ = "grpc";
  std::string engine_ = "cuckoo";
  std::string workload_ = "get";
  std::string distribution_;
};

}  // namespace

std::optional<Settings> parse_command_line(int argc, const char* const* argv) try {
  return CommandLine().parse(argc, argv);
} catch (const CLI::ParseError& error) {
  throw std::invalid_argument(fmt::format("{}\nSee roost-bench --help.", error.what()));
} catch (const cli::UsageError& error) {
  throw std::invalid_argument(error.what());
}

}  // namespace roost::bench
