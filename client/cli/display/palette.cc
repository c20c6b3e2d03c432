#include "client/cli/display/palette.h"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <array>
#include <cctype>

#include "client/cli/environment.h"
#include "client/files/text.h"

namespace roost::cli {

Palette Palette::of(int descriptor) {
  const std::string terminal = variable("TERM");
  return Palette(::isatty(descriptor) != 0 && variable("NO_COLOR").empty() && !terminal.empty() &&
                 terminal != "dumb");
}

std::string Palette::paint(Tone tone, std::string_view text) const {
  // In the order of Tone. The basic colours follow the user's theme, light or dark.
  constexpr std::array kCodes = {"1", "2", "36", "32", "33", "1;31"};
  if (!coloured_ || text.empty()) return std::string(text);
  return fmt::format("\x1b[{}m{}\x1b[0m", kCodes.at(static_cast<std::size_t>(tone)), text);
}

std::size_t painted_width(std::string_view text) {
  std::size_t width = 0;
  while (true) {
    const std::size_t start = text.find('\x1b');
    width += files::display_width(text.substr(0, start));
    const std::size_t end = text.find('m', start);
    if (end == std::string_view::npos) return width;
    text.remove_prefix(end + 1);
  }
}

std::optional<std::size_t> terminal_columns(int descriptor) {
  winsize size{};
  if (::ioctl(descriptor, TIOCGWINSZ, &size) != 0 || size.ws_col == 0) return std::nullopt;
  return size.ws_col;
}

bool locale_is_utf8() {
  for (const char* const name : {"LC_ALL", "LC_CTYPE", "LANG"}) {
    std::string locale = variable(name);
    if (locale.empty()) continue;
    std::erase(locale, '-');
    for (char& letter : locale) letter = static_cast<char>(std::tolower(letter));
    return locale.find("utf8") != std::string::npos;
  }
  return false;
}

}  // namespace roost::cli
