#include "server/settings.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <map>
#include <numeric>
#include <vector>

#include "server/address.h"

#include "server/lower_case.h"

namespace roost::server {
namespace {

constexpr unsigned kMostConnections = 1'000'000;

[[noreturn]] void reject_value(std::string_view text, std::string_view problem) {
  throw std::runtime_error(fmt::format("{} {}", storage::quote(text), problem));
}

// An empty path is most often a shell variable that was not set, and must not turn protection off.
std::string read_path(std::string_view text) {
  if (text.empty()) throw std::runtime_error("the path is empty: give one, or leave this out");
  if (text.starts_with("~/"))
    reject_value(text, "needs a shell to expand it: write the whole path");
  return std::string(text);
}

std::string read_address(std::string_view text) {
  Address::parse(text);
  return std::string(text);
}

unsigned read_count(std::string_view text, unsigned most) {
  unsigned count = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), count);
  if (error != std::errc() || end != text.end() || count < 1 || count > most) {
    reject_value(text, fmt::format("is not a whole number from 1 to {}", most));
  }
  return count;
}

std::uint64_t read_size(std::string_view text) {
  static const std::map<std::string, double> units{
      {"", 1},      {"b", 1},        {"kb", 1e3},     {"mb", 1e6},     {"gb", 1e9},
      {"tb", 1e12}, {"kib", 0x1p10}, {"mib", 0x1p20}, {"gib", 0x1p30}, {"tib", 0x1p40}};
  double amount = 0;
  std::string name =
      lower_case({std::from_chars(text.begin(), text.end(), amount, std::chars_format::fixed).ptr,
                  text.end()});
  std::erase(name, ' ');
  const auto unit = units.find(name);
  const double bytes = unit == units.end() ? 0 : amount * unit->second;
  if (bytes >= 1 && bytes < 0x1p62) return static_cast<std::uint64_t>(bytes);
  reject_value(text, "is not a size above 0: write it like 512MiB, 2GiB or 1.5GB");
}

std::string read_word(std::string_view text, std::initializer_list<std::string_view> words) {
  std::string word = lower_case(text);
  if (std::ranges::find(words, word) == words.end()) {
    reject_value(text, fmt::format("is not one of {}", fmt::join(words, ", ")));
  }
  return word;
}

bool read_switch(std::string_view text) {
  const std::string word = read_word(text, {"true", "false", "yes", "no", "on", "off", "1", "0"});
  return word == "true" || word == "yes" || word == "on" || word == "1";
}

storage::Durability read_durability(std::string_view text) {
  using enum storage::Durability;
  const std::string word = read_word(text, {"sync", "async", "none"});
  if (word == "none") return kNone;
  return word == "sync" ? kSync : kAsync;
}

constexpr auto kAllSettings = std::to_array<Setting>({
    {"listen", "ADDR", "host:port or unix:PATH (127.0.0.1:7667). Port 0 picks a free one",
     [](Options& to, std::string_view text) { to.listen = read_address(text); }},
    {"http-listen", "ADDR", "Serve health checks, metrics and a status page here",
     [](Options& to, std::string_view text) {
       to.http_listen = text.empty() ? "" : read_address(text);
     }},
    {"data-dir", "DIR", "Where the data is kept (roost-data)",
     [](Options& to, std::string_view text) { to.data_dir = read_path(text); }},
    {"durability", "MODE",
     "sync (the default) survives power loss, async survives kill -9, and none keeps nothing",
     [](Options& to, std::string_view text) { to.durability = read_durability(text); }},
    {"max-memory", "SIZE", "Refuse writes that would take the data past this, such as 2GiB",
     [](Options& to, std::string_view text) {
       to.storage.max_memory = text.empty() ? storage::Memory::kUnlimited : read_size(text);
     },
     Setting::Kind::kSize},
    {"checkpoint-after", "SIZE",
     "Checkpoint when the files take this much more than twice the data (64MiB)",
     [](Options& to, std::string_view text) { to.storage.checkpoint_after = read_size(text); },
     Setting::Kind::kSize},
    {"threads", "N", "Serving threads (as many as the CPUs that the process may use)",
     [](Options& to, std::string_view text) { to.threads = read_count(text, kMaxThreads); },
     Setting::Kind::kNumber},
    {"max-connections", "N", "Connections at once (10000)",
     [](Options& to, std::string_view text) {
       to.max_connections = read_count(text, kMostConnections);
     },
     Setting::Kind::kNumber},
    {"tokens", "FILE", "Require a token from these lines of TOKEN ROLE [NAME-PREFIX]",
     [](Options& to, std::string_view text) { to.tokens = read_path(text); }},
    {"tls-cert", "FILE", "Serve TLS with this certificate chain, in PEM",
     [](Options& to, std::string_view text) { to.tls_cert = read_path(text); }},
    {"tls-key", "FILE", "The certificate's private key, in PEM",
     [](Options& to, std::string_view text) { to.tls_key = read_path(text); }},
    {"tls-client-ca", "FILE", "Require a client certificate that one of these authorities signed",
     [](Options& to, std::string_view text) { to.tls_client_ca = read_path(text); }},
    {"allow-anonymous", "",
     "Listen beyond loopback, where anyone who can connect can read and write all data",
     [](Options& to, std::string_view text) { to.allow_anonymous = read_switch(text); },
     Setting::Kind::kSwitch},
    {"log-level", "LEVEL", "debug, info (the default), warning or error",
     [](Options& to, std::string_view text) {
       to.log_level = read_word(text, {"debug", "info", "warning", "error"});
     }},
    {"log-format", "FORMAT", "text (the default) or json",
     [](Options& to, std::string_view text) { to.log_format = read_word(text, {"text", "json"}); }},
    {"config", "FILE", "Read settings from this TOML file",
     [](Options& to, std::string_view text) { to.config = read_path(text); }},
});

std::size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector<std::size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : from) {
    std::size_t diagonal = row[0]++;
    for (std::size_t i = 1; i < row.size(); ++i) {
      const std::size_t replaced = diagonal + (letter == to[i - 1] ? 0 : 1);
      diagonal = row[i];
      row[i] = std::min({replaced, row[i] + 1, row[i - 1] + 1});
    }
  }
  return row.back();
}

// Empty if none is near.
std::string_view nearest_setting(std::string_view name) {
  // What other servers call it.
  if (name == "port" || name == "host" || name == "bind" || name == "address") return "listen";
  const Setting& nearest = *std::ranges::min_element(
      kAllSettings, {}, [&](const Setting& each) { return edit_distance(name, each.name); });
  if (edit_distance(name, nearest.name) <= std::max<std::size_t>(2, name.size() / 3)) {
    return nearest.name;
  }
  for (const Setting& each : kAllSettings) {
    if (name.size() > 2 && (each.name.find(name) != std::string_view::npos ||
                            name.find(each.name) != std::string_view::npos)) {
      return each.name;
    }
  }
  return {};
}

std::string with_dashes(std::string_view name) {
  std::string dashed(name);
  std::ranges::replace(dashed, '_', '-');
  return dashed;
}

}  // namespace

std::span<const Setting> all_settings() { return kAllSettings; }

std::string spell(std::string_view name, Spelling spelling) {
  if (spelling == Spelling::kKey) return std::string(name);
  if (spelling == Spelling::kFlag) return fmt::format("--{}", name);
  std::string variable = "ROOSTD_";
  for (const char c : name) variable += c == '-' ? '_' : static_cast<char>(std::toupper(c));
  return variable;
}

const Setting* find_setting(std::string_view name) {
  const auto* const found = std::ranges::find(kAllSettings, with_dashes(name), &Setting::name);
  return found == kAllSettings.end() ? nullptr : found;
}

std::string advise_on_unknown(std::string_view name, Spelling spelling) {
  const std::string plain = with_dashes(lower_case(name));
  if (plain == "check" || plain == "repair" || plain == "restore") {
    return fmt::format("Give --{} on the command line", plain);
  }
  const std::string_view nearest = nearest_setting(plain);
  if (nearest.empty()) return "`roostd --help` lists them";
  return fmt::format("Did you mean {}?", spell(nearest, spelling));
}

}  // namespace roost::server
