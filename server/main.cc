#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>

#include <csignal>
#include <stdexcept>

#include "server/daemon.h"
#include "server/data.h"
#include "server/options.h"

namespace roost::server {
namespace {

void start_logging(const Options& options) {
  spdlog::set_default_logger(spdlog::stderr_color_mt("roostd"));
  spdlog::set_pattern("%Y-%m-%dT%H:%M:%S.%eZ %^%l%$ %v", spdlog::pattern_time_type::utc);
  spdlog::set_level(spdlog::level::from_str(options.log_level));
}

void run(const Options& options) {
  start_logging(options);
  if (options.task != Options::Task::kServe) {
    run_offline_task(options);
    return;
  }
  serve(options);
  spdlog::info("stopped");
}

}  // namespace
}  // namespace roost::server

int main(int argc, char** argv) try {
  using roost::server::Options;
  const std::variant<Options, int> options = roost::server::parse_options(argc, argv);
  if (const int* exit_code = std::get_if<int>(&options)) return *exit_code;
  std::signal(SIGPIPE, SIG_IGN);  // Whoever reads the log may leave.
  std::signal(SIGXFSZ, SIG_IGN);  // A limit on the size of files is met as a full disk.
  roost::server::run(std::get<Options>(options));
  return 0;
} catch (const std::exception& failure) {
  spdlog::error("{}", failure.what());
  return 1;
}
