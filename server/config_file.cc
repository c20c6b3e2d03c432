#include "server/config_file.h"

#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <map>
#include <system_error>

namespace roost::server {
namespace {

constexpr std::size_t kMaxConfigBytes = 64 * 1024;
// The parser recurses for each dot of a key, with no bound of its own.
constexpr std::size_t kMaxConfigLineBytes = 4096;

std::string read_config_text(const Choice& config) {
  const auto failure = [&](std::string_view problem) {
    return UsageError(fmt::format("{}: {} {}", config.origin, config.text, problem));
  };
  std::string text(kMaxConfigBytes + 1, '\0');
  std::ifstream file(config.text, std::ios::binary);
  file.read(text.data(), std::ssize(text));
  if (file) throw failure("is over the limit of 64 KiB. Is it the right file?");
  if (!file.eof()) throw failure("cannot be read: " + std::generic_category().message(errno));
  text.resize(static_cast<std::size_t>(file.gcount()));
  if (text.find('\0') != std::string::npos) {
    throw failure("is UTF-16, or is not text. Save it as UTF-8");
  }
  for (std::size_t start = 0, line = 1; start < text.size(); ++line) {
    const std::size_t end = std::min(text.size(), text.find('\n', start));
    if (end - start > kMaxConfigLineBytes) {
      throw failure(fmt::format("line {} is over the limit of 4 KiB. Is it the right file?", line));
    }
    start = end + 1;
  }
  return text;
}

toml::table parse_config(const Choice& config) try {
  return toml::parse(read_config_text(config));
} catch (const toml::parse_error& error) {
  throw UsageError(
      fmt::format("{} line {}: {}. The file must be TOML in UTF-8, with lines such as "
                  "max-memory = \"2GiB\" and threads = 4",
                  config.text, error.source().begin.line, error.description()));
}

// The value as a flag would give it. Numbers and switches may be in quotes, as templates put them.
std::string text_of_value(const toml::node& value, Setting::Kind kind, std::string_view origin) {
  using enum Setting::Kind;
  const auto failure = [&](std::string_view problem) {
    return UsageError(fmt::format("{} {}", origin, problem));
  };
  if (const auto* const text = value.as_string()) {
    if (text->get().find('\0') != std::string::npos) throw failure("cannot hold a zero byte");
    return text->get();
  }
  if (kind == kText) throw failure("takes one string, in quotes");
  if (kind == kSwitch) {
    if (const auto* const is_on = value.as_boolean()) return is_on->get() ? "true" : "false";
    throw failure("takes true or false");
  }
  if (const auto* const number = value.as_integer()) return std::to_string(number->get());
  throw failure(kind == kSize ? "takes a size in quotes, such as \"1.5GiB\", or a number of bytes"
                              : "takes a whole number");
}

const Setting& setting_of_key(std::string_view key, const toml::node& value,
                              std::string_view place) {
  if (value.is_table() || value.is_array_of_tables()) {
    throw UsageError(
        fmt::format("{}: {} is a table, and the file has none. Write each setting at "
                    "the top, such as tls-cert = \"cert.pem\"",
                    place, storage::quote(key)));
  }
  const Setting* const setting = find_setting(key);
  if (setting == nullptr) {
    throw UsageError(fmt::format("{}: {} is not a setting. {}", place, storage::quote(key),
                                 advise_on_unknown(key, Spelling::kKey)));
  }
  if (setting->name == "config") {
    throw UsageError(fmt::format("{}: one file cannot name another. Join them", place));
  }
  return *setting;
}

}  // namespace

std::vector<Choice> read_config_file(const Choice& config) {
  const toml::table table = parse_config(config);
  std::multimap<std::size_t, std::string_view> keys;  // By line, so the first mistake comes first.
  for (const auto& [key, value] : table) keys.emplace(key.source().begin.line, key.str());

  std::vector<Choice> choices;
  std::map<const Setting*, std::size_t> first_lines;
  for (const auto& [line, key] : keys) {
    const std::string place = fmt::format("{} line {}", config.text, line);
    const std::string origin = fmt::format("{}: {}", place, key);
    const toml::node& value = *table.get(key);
    const Setting& setting = setting_of_key(key, value, place);
    if (const auto [first, is_new] = first_lines.emplace(&setting, line); !is_new) {
      throw UsageError(fmt::format("{} was already given on line {}", origin, first->second));
    }
    choices.push_back({&setting, text_of_value(value, setting.kind, origin), origin});
  }
  return choices;
}

}  // namespace roost::server
