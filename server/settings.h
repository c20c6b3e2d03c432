#pragma once

// The one list of what a flag, the environment and the configuration file can each set.

#include <span>
#include <stdexcept>
#include <string>
#include <string_view>

#include "server/options.h"

namespace roost::server {

// A mistake in what the operator wrote, with a message that says where.
struct UsageError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

struct Setting {
  enum class Kind { kText, kNumber, kSize, kSwitch };

  std::string_view name;  // The flag, without its dashes.
  std::string_view value_name;
  std::string_view help;
  // Throws std::runtime_error with what is wrong with the text.
  void (*apply)(Options& options, std::string_view text);
  Kind kind = Kind::kText;
};

std::span<const Setting> all_settings();

// One value that the operator gave.
struct Choice {
  const Setting* setting;
  std::string text;
  std::string origin;  // Such as `--threads`, `ROOSTD_THREADS` or `roostd.toml line 3: threads`.
};

// How a source writes the names: `--data-dir`, `ROOSTD_DATA_DIR` or `data-dir`.
enum class Spelling { kFlag, kVariable, kKey };

std::string spell(std::string_view name, Spelling spelling);

// Takes _ for -, and nothing else. Null if there is none.
const Setting* find_setting(std::string_view name);

// What to tell someone who wrote `name`, which is no setting: a sentence with the next step.
std::string advise_on_unknown(std::string_view name, Spelling spelling);

}  // namespace roost::server
