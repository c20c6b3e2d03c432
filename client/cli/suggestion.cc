#include "client/cli/suggestion.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <numeric>
#include <optional>

#include "client/cli/command.h"
#include "client/files/escape.h"

namespace roost::cli {
namespace {

constexpr std::size_t kMostGuesses = 3;
constexpr std::size_t kMostSlips = 3;

// In lower case, and without a flag's dashes, which would make a short word look long.
std::string folded(std::string_view word) {
  std::string text(word.substr(std::min(word.find_first_not_of('-'), word.size())));
  for (char& letter : text) {
    letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  }
  return text;
}

// The optimal string alignment distance.
std::size_t count_slips(std::string_view typed, std::string_view meant) {
  std::vector<std::size_t> earlier(meant.size() + 1);
  std::vector<std::size_t> above = earlier;
  std::vector<std::size_t> row = earlier;
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= typed.size(); ++i) {
    earlier.swap(above);
    above.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= meant.size(); ++j) {
      const std::size_t changed = above[j - 1] + (typed[i - 1] == meant[j - 1] ? 0 : 1);
      row[j] = std::min({changed, above[j] + 1, row[j - 1] + 1});
      if (i > 1 && j > 1 && typed[i - 1] == meant[j - 2] && typed[i - 2] == meant[j - 1]) {
        row[j] = std::min(row[j], earlier[j - 2] + 1);
      }
    }
  }
  return row.back();
}

// Lower is nearer, and a mere start ranks between one slip and two.
std::optional<std::size_t> remoteness(std::string_view typed, std::string_view meant) {
  const auto [shorter, longer] = std::minmax({typed.size(), meant.size()});
  const std::size_t allowed = std::min(kMostSlips, longer / 3);
  const std::size_t slips = longer - shorter > allowed ? longer : count_slips(typed, meant);
  if (slips > 1 && typed.size() >= 3 && meant.starts_with(typed)) return 3;
  if (slips > allowed) return std::nullopt;
  return 2 * slips;
}

}  // namespace

std::vector<std::string_view> nearest(std::string_view typed,
                                      std::span<const std::string_view> candidates) {
  const std::string plain = folded(typed);
  std::vector<std::string_view> guesses;
  std::size_t least = 2 * kMostSlips;
  for (const std::string_view candidate : candidates) {
    const std::optional<std::size_t> distance = remoteness(plain, folded(candidate));
    if (!distance || *distance > least) continue;
    if (*distance < least) guesses.clear();
    least = *distance;
    if (guesses.size() < kMostGuesses) guesses.push_back(candidate);
  }
  return guesses;
}

std::string did_you_mean(std::span<const std::string_view> guesses) {
  if (guesses.empty()) return "";
  std::vector<std::string> quoted;
  for (const std::string_view guess : guesses) {
    std::string& text = quoted.emplace_back("\"");  // Whole, which in_quotes() does not promise.
    files::append_escaped(text, guess);
    text += '"';
  }
  const std::vector<std::string_view> views(quoted.begin(), quoted.end());
  return fmt::format(" Did you mean {}?", either(views));
}

}  // namespace roost::cli
