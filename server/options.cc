#include "server/options.h"

#include <sched.h>

#include <CLI/CLI.hpp>
#include <charconv>
#include <map>

namespace roost::server {
namespace {

constexpr int kBadUsage = 2;
constexpr unsigned kMaxThreads = 1024;

unsigned usable_cpus() {
  cpu_set_t cpus;
  if (sched_getaffinity(0, sizeof cpus, &cpus) != 0) return 1;
  return static_cast<unsigned>(CPU_COUNT(&cpus));
}

// Rewrites a size such as 512MiB or 1.5GB as a number of bytes. Returns what is wrong with it.
std::string read_size(std::string& text) {
  static const std::map<std::string, double> units{
      {"", 1},      {"b", 1},        {"kb", 1e3},     {"mb", 1e6},     {"gb", 1e9},
      {"tb", 1e12}, {"kib", 0x1p10}, {"mib", 0x1p20}, {"gib", 0x1p30}, {"tib", 0x1p40}};
  double amount = 0;
  const char* const end = text.data() + text.size();
  const char* const rest = std::from_chars(text.data(), end, amount, std::chars_format::fixed).ptr;
  const auto unit = units.find(CLI::detail::to_lower(CLI::detail::trim_copy({rest, end})));
  const double bytes = unit == units.end() ? 0 : amount * unit->second;
  if (bytes >= 1 && bytes < 0x1p62) {
    text = std::to_string(static_cast<std::uint64_t>(bytes));
    return {};
  }
  return storage::quote(text) + " is not a size above 0: write it like 512MiB, 2GiB or 1.5GB";
}

void add_storage_options(CLI::App& app, Options& options) {
  using storage::Durability;
  static const std::map<std::string, Durability> durabilities{
      {"sync", Durability::kSync}, {"async", Durability::kAsync}, {"none", Durability::kNone}};
  const CLI::Validator size(read_size, "");
  app.add_option("--data-dir", options.data_dir, "Where the data is kept")->type_name("DIR");
  app.add_option_function<std::string>(
         "--durability",
         [&](const std::string& name) { options.durability = durabilities.at(name); },
         "sync survives power loss, async survives kill -9, and none keeps nothing")
      ->type_name("MODE")
      ->default_str("sync")
      ->check(CLI::IsMember(durabilities).description(""));
  app.add_option("--max-memory", options.storage.max_memory,
                 "Refuse writes that would take the data past this, such as 2GiB")
      ->type_name("SIZE")
      ->default_str("")
      ->transform(size);
  app.add_option("--checkpoint-after", options.storage.checkpoint_after,
                 "Checkpoint when the files take this much more than twice the data")
      ->type_name("SIZE")
      ->default_str("64MiB")
      ->transform(size);
}

void add_tasks(CLI::App& app, Options& options) {
  using Task = Options::Task;
  const std::string group = "Work on the data directory, then exit";
  auto* const check = app.add_flag_callback(
      "--check", [&] { options.task = Task::kCheck; }, "Verify it, and change nothing");
  auto* const repair = app.add_flag_callback(
      "--repair", [&] { options.task = Task::kRepair; }, "Salvage it, and keep the original files");
  auto* const restore =
      app.add_option("--restore", options.backup_file, "Fill an empty one from a backup")
          ->type_name("FILE")
          ->each([&](const std::string& /*file*/) { options.task = Task::kRestore; });
  check->group(group)->excludes(repair, restore);
  repair->group(group)->excludes(restore);
  restore->group(group);
  for (auto* const task : {check, repair, restore}) task->excludes("--durability");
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
  add_storage_options(app, options);
  app.add_option("--threads", options.threads, "Serving threads")
      ->type_name("N")
      ->check(CLI::Range(1U, kMaxThreads).description(""));
  app.add_option("--tokens", options.tokens,
                 "Require a token from these lines of TOKEN ROLE [NAME-PREFIX]")
      ->type_name("FILE");
  app.add_option("--http-listen", options.http_listen, "Serve health, metrics and a status page")
      ->type_name("ADDR");
  app.add_option("--max-connections", options.max_connections, "Connections at once")
      ->type_name("N")
      ->check(CLI::Range(1U, 1'000'000U).description(""));
  auto* const cert = app.add_option("--tls-cert", options.tls_cert, "Serve TLS")->type_name("FILE");
  auto* const key = app.add_option("--tls-key", options.tls_key, "Its key")->type_name("FILE");
  cert->needs(key);
  key->needs(cert);
  app.add_option("--tls-client-ca", options.tls_client_ca, "Require client certificates")
      ->type_name("FILE")
      ->needs(cert);
  app.add_option("--log-format", options.log_format, "text or json")->type_name("FORMAT");
  app.add_option("--config", options.config, "A TOML file of settings")->type_name("FILE");
  app.add_flag("--allow-anonymous", options.allow_anonymous,
               "Listen beyond loopback, where anyone who can connect can read and write all data");
  app.add_option("--log-level", options.log_level, "debug, info, warning or error")
      ->type_name("LEVEL")
      ->check(CLI::IsMember({"debug", "info", "warning", "error"}).description(""));
  add_tasks(app, options);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : kBadUsage;
  }
  return options;
}

}  // namespace roost::server
