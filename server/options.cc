#include "server/options.h"

#include <sched.h>

#include <CLI/CLI.hpp>

namespace roost::server {
namespace {

constexpr int kBadUsage = 2;
constexpr unsigned kMaxThreads = 1024;

unsigned usable_cpus() {
  cpu_set_t cpus;
  if (sched_getaffinity(0, sizeof cpus, &cpus) != 0) return 1;
  return static_cast<unsigned>(CPU_COUNT(&cpus));
}

}  // namespace

std::variant<Options, int> parse_options(int argc, const char* const* argv) {
  Options options{.threads = usable_cpus()};
  CLI::App app("The Roost server: named dictionaries, each on the data structure that you choose.",
               "roostd");
  app.option_defaults()->always_capture_default()->take_last();
  app.set_version_flag("--version", "roostd " ROOST_VERSION);
  app.add_option("--listen", options.listen, "host:port or unix:PATH. Port 0 picks a free one")
      ->type_name("ADDR");
  app.add_option("--threads", options.threads, "Serving threads")
      ->type_name("N")
      ->check(CLI::Range(1U, kMaxThreads).description(""));
  app.add_flag("--allow-anonymous", options.allow_anonymous,
               "Listen beyond loopback, where anyone who can connect can read and write all data");
  app.add_option("--log-level", options.log_level, "debug, info, warning or error")
      ->type_name("LEVEL")
      ->check(CLI::IsMember({"debug", "info", "warning", "error"}).description(""));
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : kBadUsage;
  }
  return options;
}

}  // namespace roost::server
