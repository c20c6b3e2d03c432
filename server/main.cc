#include <spdlog/spdlog.h>

#include <csignal>
#include <exception>

#include "server/daemon.h"
#include "server/data.h"
#include "server/logging.h"
#include "server/options.h"
#include "server/systemd.h"

namespace roost::server {
namespace {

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
  roost::server::systemd::failed(failure.what());
  return 1;
}
