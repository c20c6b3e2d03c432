#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

namespace roost::cli {

enum class Tone { kHeading, kFaint, kAccent, kGood, kWarning, kBad };

// Colours text, or leaves it as it is. Colour never carries a meaning that the text lacks.
class Palette {
 public:
  explicit Palette(bool coloured = false) : coloured_(coloured) {}
  // Coloured only for a terminal, and only if NO_COLOR is empty and TERM is set and not "dumb".
  static Palette of(int descriptor);

  std::string paint(Tone tone, std::string_view text) const;

 private:
  bool coloured_;
};

// The columns that `text` takes on a terminal, whether or not it is painted.
std::size_t painted_width(std::string_view text);

// Nothing unless `descriptor` is a terminal that knows its size.
std::optional<std::size_t> terminal_columns(int descriptor);

// Whether the user's locale says that the terminal shows more than ASCII.
bool locale_is_utf8();

}  // namespace roost::cli
