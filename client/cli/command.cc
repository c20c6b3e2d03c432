#include "client/cli/command.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "client/cli/suggestion.h"
#include "client/files/escape.h"

namespace roost::cli {

void Arguments::add(std::string_view name, std::string value) {
  values_[std::string(name)].push_back(std::move(value));
}

std::span<const std::string> Arguments::all(std::string_view name) const {
  const auto found = values_.find(name);
  if (found == values_.end()) return {};
  return found->second;
}

std::optional<std::string> Arguments::find(std::string_view name) const {
  if (!has(name)) return std::nullopt;
  return all(name).back();
}

std::optional<std::size_t> Arguments::choice(std::string_view flag,
                                             std::span<const std::string_view> choices) const {
  const std::optional<std::string> value = find(flag);
  if (!value) return std::nullopt;
  const auto found = std::ranges::find(choices, *value);
  if (found == choices.end()) {
    throw UsageError(fmt::format("{} takes {}, not {}.{}", flag, either(choices),
                                 files::in_quotes(*value), did_you_mean(nearest(*value, choices))));
  }
  return static_cast<std::size_t>(found - choices.begin());
}

void Arguments::allow_one_of(std::initializer_list<std::string_view> flags) const {
  std::string_view given;
  for (const std::string_view flag : flags) {
    if (!has(flag)) continue;
    if (!given.empty()) throw UsageError(fmt::format("pass {} or {}, not both.", given, flag));
    given = flag;
  }
}

std::string either(std::span<const std::string_view> choices) {
  std::string text;
  for (std::size_t i = 0; i < choices.size(); ++i) {
    if (i > 0) text += i + 1 == choices.size() ? " or " : ", ";
    text += choices[i];
  }
  return text;
}

}  // namespace roost::cli
