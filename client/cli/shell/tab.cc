#include "client/cli/shell/tab.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <utility>

#include "client/cli/environment.h"
#include "client/cli/table.h"
#include "client/cli/units.h"
#include "client/files/text.h"

namespace roost::cli {
namespace {

constexpr std::size_t kMostChoicesListed = 100;

// Where the last part of a path starts, also in "--flag=PATH".
struct PathParts {
  explicit PathParts(std::string_view word)
      : path(word.starts_with("--") ? word.find('=') + 1 : 0),
        name(std::max(path, word.rfind('/') + 1)) {}

  std::size_t path;
  std::size_t name;
};

// A directory ends with a slash. Hidden files are offered only after a dot.
Words matching_paths(const std::string& word) {
  namespace fs = std::filesystem;
  const PathParts start(word);
  const std::string directory = expand_home(word.substr(start.path, start.name - start.path));
  const std::string prefix = word.substr(start.name);
  Words paths;
  std::error_code error;
  for (fs::directory_iterator entry(directory.empty() ? "." : directory, error);
       !error && entry != fs::directory_iterator(); entry.increment(error)) {
    const std::string name = entry->path().filename();
    if (!name.starts_with(prefix) || (prefix.empty() && name.starts_with('.'))) continue;
    std::error_code ignored;
    paths.push_back(word.substr(0, start.name) + name + (entry->is_directory(ignored) ? "/" : ""));
  }
  return paths;
}

// Of sorted words. It never ends within a character.
std::string shared_start(const Words& words) {
  const std::string& first = words.front();
  auto end = std::ranges::mismatch(first, words.back()).in1;
  while (end != first.begin() && end != first.end() && (*end & 0xC0) == 0x80) --end;
  return {first.begin(), end};
}

}  // namespace

TabAction press_tab(WordSplitter command, std::string_view typed,
                    const std::function<Completion(const Words&)>& complete) {
  command.add(typed);
  if (command.last_word_bytes() > typed.size()) return {};  // It began on an earlier line.
  const Words words = command.so_far();
  const std::string& word = words.back();
  Completion completion = complete(words);

  Words matches = completion.wants_file ? matching_paths(word) : Words();
  for (Candidate& candidate : completion.candidates) matches.push_back(std::move(candidate.word));
  if (words.size() == 1) {
    std::erase(matches, "shell");
    if (std::string_view("exit").starts_with(word)) matches.emplace_back("exit");
  }
  if (matches.empty()) return {};
  std::ranges::sort(matches);

  const std::string shared = shared_start(matches);
  if (matches.size() == 1 || shared.size() > word.size()) {
    const bool is_whole = matches.size() == 1 && !shared.ends_with('/');
    return {command.last_word_bytes(), spell_word(shared) + (is_whole ? " " : "")};
  }
  for (std::string& match : matches) match = spell_word(match.substr(PathParts(word).name));
  return {.choices = std::move(matches)};
}

std::string list_choices(std::span<const std::string> choices, std::size_t width) {
  const auto listed = choices.first(std::min(choices.size(), kMostChoicesListed));
  std::size_t widest = 0;
  for (const std::string& choice : listed) widest = std::max(widest, files::display_width(choice));
  const std::size_t columns = std::max<std::size_t>(1, width / (widest + 2));
  const std::size_t rows = (listed.size() + columns - 1) / columns;

  Table table(std::vector(columns, Table::Align::kLeft));
  for (std::size_t row = 0; row < rows; ++row) {
    Words cells;
    for (std::size_t i = row; i < listed.size(); i += rows) cells.push_back(listed[i]);
    table.add(std::move(cells));
  }
  if (listed.size() == choices.size()) return table.str();
  return fmt::format("{}and {} more\n", table.str(), format_count(choices.size() - listed.size()));
}

}  // namespace roost::cli
