#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>

#include <boost/asio/io_context.hpp>
#include <boost/asio/signal_set.hpp>
#include <csignal>
#include <stdexcept>

#include "server/data.h"
#include "server/options.h"
#include "server/rpc/rpc_server.h"

namespace roost::server {
namespace {

void start_logging(const Options& options) {
  spdlog::set_default_logger(spdlog::stderr_color_mt("roostd"));
  spdlog::set_pattern("%Y-%m-%dT%H:%M:%S.%eZ %^%l%$ %v", spdlog::pattern_time_type::utc);
  spdlog::set_level(spdlog::level::from_str(options.log_level));
}

void serve(const Options& options) {
  const Address address = Address::parse(options.listen);
  if (!address.is_local() && !options.allow_anonymous && options.tokens.empty()) {
    throw std::runtime_error("anyone who can reach " + address.to_string() +
                             " could read and write all data. Listen on 127.0.0.1, or accept that "
                             "with --allow-anonymous");
  }
  address.check_available();
  Gate gate(options.tokens);

  const std::unique_ptr<storage::Database> database = open_database(options);

  // Until here a signal ends the process at once, which recovery is made to survive.
  boost::asio::io_context io;
  boost::asio::signal_set signals(io, SIGINT, SIGTERM);
  const RpcServer server(*database, gate, address, options.threads);
  spdlog::info("roostd {} with {} serving {} is listening on {}", ROOST_VERSION, options.threads,
               options.threads == 1 ? "thread" : "threads", server.address().to_string());

  boost::asio::signal_set hangups(io, SIGHUP);
  const std::function<void()> await_hangup = [&] {
    hangups.async_wait([&](const boost::system::error_code& error, int /*signal*/) {
      if (error) return;
      try {
        gate.reload();
      } catch (const std::runtime_error& problem) {
        spdlog::error("{}. The old tokens stay", problem.what());
      }
      await_hangup();
    });
  };
  await_hangup();
  signals.async_wait([&](const boost::system::error_code& /*error*/, int signal) {
    io.stop();
    spdlog::info("stopping on {}", signal == SIGINT ? "SIGINT" : "SIGTERM");
  });
  io.run();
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
