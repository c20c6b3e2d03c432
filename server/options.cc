#include "server/options.h"

#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <array>
#include <ranges>

#include "server/address.h"
#include "server/config_file.h"
#include "server/environment.h"
#include "server/logging.h"
#include "server/resources.h"
#include "server/settings.h"

namespace roost::server {
namespace {

constexpr int kBadUsage = 2;

// CLI11 only collects their text. By itself it would let the file beat the environment.
void add_settings(CLI::App& app) {
  for (const Setting& setting : all_settings()) {
    const std::string flag = spell(setting.name, Spelling::kFlag);
    const std::string help(setting.help);
    if (setting.kind == Setting::Kind::kSwitch) {
      app.add_flag(flag)->description(help);
    } else {
      app.add_option(flag)->description(help)->type_name(std::string(setting.value_name));
    }
  }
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
  // Or the help would list the exclusions after each of these flags.
  for (auto* const flag : {check, repair, restore, app.get_option("--durability")}) {
    flag->option_text(flag->get_expected_max() == 0 ? " " : flag->get_type_name());
  }
}

// Last first, as CLI11 takes them. It would read `--tokens=` as if the value came next, and
// `--allow-anonymous=` as true, so an empty value becomes a word of its own.
std::vector<std::string> words_to_parse(std::span<const char* const> arguments) {
  std::vector<std::string> words;
  for (std::string_view word : arguments | std::views::reverse) {
    if (word.starts_with("--") && word.find('=') == word.size() - 1) {
      words.emplace_back();
      word.remove_suffix(1);
    }
    words.emplace_back(word);
  }
  if (!words.empty()) words.pop_back();  // The program's name.
  return words;
}

[[noreturn]] void reject_argument(std::string_view word) {
  if (!word.starts_with('-')) {
    throw UsageError(fmt::format(
        "{} belongs to no flag. Name a file of settings with --config, and see `roostd --help`",
        storage::quote(word)));
  }
  const std::string_view flag = word.substr(0, word.find('='));
  const std::string_view name = flag.substr(std::min(flag.size(), flag.find_first_not_of('-')));
  throw UsageError(
      fmt::format("{} is not a flag. {}", flag, advise_on_unknown(name, Spelling::kFlag)));
}

std::vector<Choice> read_flags(const CLI::App& app) {
  if (const auto unknown = app.remaining(); !unknown.empty()) reject_argument(unknown.front());
  std::vector<Choice> choices;
  for (const Setting& setting : all_settings()) {
    const std::string flag = spell(setting.name, Spelling::kFlag);
    for (const std::string& text : app.get_option(flag)->results()) {
      choices.push_back({&setting, text, flag});
    }
  }
  return choices;
}

// Null if it was not given.
const Choice* last_choice(const std::vector<Choice>& choices, std::string_view name) {
  for (const Choice& choice : choices | std::views::reverse) {
    if (choice.setting->name == name) return &choice;
  }
  return nullptr;
}

void apply_choices(const std::vector<Choice>& choices, Options& options) {
  for (const auto& [setting, text, origin] : choices) {
    try {
      setting->apply(options, text);
    } catch (const std::runtime_error& problem) {
      throw UsageError(fmt::format("{}: {}", origin, problem.what()));
    }
  }
}

void check_needs(const std::vector<Choice>& choices, std::string_view name,
                 std::string_view needed) {
  const Choice* const given = last_choice(choices, name);
  if (given != nullptr && last_choice(choices, needed) == nullptr) {
    throw UsageError(fmt::format("{} needs --{} too", given->origin, needed));
  }
}

bool overlap(const Address& one, const Address& other) {
  if (!one.socket_path.empty()) return one.socket_path == other.socket_path;
  if (one.port == 0 || one.port != other.port) return false;
  const auto others = other.resolve();
  return std::ranges::any_of(one.resolve(), [&](const auto& ip) {
    return std::ranges::any_of(others, [&](const auto& rival) {
      return ip == rival ||
             (ip.is_v4() == rival.is_v4() && (ip.is_unspecified() || rival.is_unspecified()));
    });
  });
}

// Binding would fail too, but only after recovery, and would blame another program.
void check_addresses_differ(const Options& options) {
  const std::array flags{std::pair{"--listen", &options.listen},
                         std::pair{"--resp-listen", &options.resp_listen},
                         std::pair{"--http-listen", &options.http_listen}};
  std::vector<Address> taken;
  for (const auto& [flag, text] : flags) {
    if (text->empty()) continue;
    const Address address = Address::parse(*text, flag);
    for (const Address& earlier : taken) {
      if (!overlap(earlier, address)) continue;
      throw UsageError(fmt::format("{} {} is taken by {} {}. Give each an address of its own",
                                   address.flag, *text, earlier.flag, earlier.to_string()));
    }
    taken.push_back(address);
  }
}

// A later choice beats an earlier one, which must still be valid.
void configure_from(const std::vector<Choice>& flags, Options& options) {
  std::vector<Choice> choices = read_environment();
  choices.insert(choices.end(), flags.begin(), flags.end());
  if (const Choice* const config = last_choice(choices, "config")) {
    apply_choices({*config}, options);
    const std::vector<Choice> from_file = read_config_file(*config);
    choices.insert(choices.begin(), from_file.begin(), from_file.end());
  }
  apply_choices(choices, options);
  check_needs(choices, "tls-cert", "tls-key");
  check_needs(choices, "tls-key", "tls-cert");
  check_needs(choices, "tls-client-ca", "tls-cert");
  if (options.task == Options::Task::kServe) check_addresses_differ(options);
}

}  // namespace

std::variant<Options, int> parse_options(int argc, const char* const* argv) {
  Options options{.threads = std::min(usable_cpus(), kMaxThreads)};
  CLI::App app("The Roost server: named dictionaries, each on the data structure that you choose.",
               "roostd");
  app.footer(
      "Each of the options can also be given as ROOSTD_DATA_DIR=DIR in the environment, or as\n"
      "data-dir = \"DIR\" in the file. A flag beats the environment, which beats the file.");
  app.allow_extras();
  app.option_defaults()->take_last();
  app.set_version_flag("--version", "roostd " ROOST_VERSION);
  add_settings(app);
  add_tasks(app, options);
  try {
    app.parse(words_to_parse({argv, static_cast<std::size_t>(argc)}));
    configure_from(read_flags(app), options);
    return options;
  } catch (const CLI::Success& request) {
    return app.exit(request);
  } catch (const std::runtime_error& mistake) {
    fmt::print(stderr, "roostd: {}\n", printable(mistake.what()));
    return kBadUsage;
  }
}

}  // namespace roost::server
