#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace roost::files {

struct Character {
  char32_t code;
  std::size_t size;  // In bytes.
};

// The character that starts `bytes`, unless it is not valid UTF-8: cut short, longer than it needs
// to be, a surrogate, or past U+10FFFF.
std::optional<Character> first_character(std::string_view bytes);

// The length of the longest prefix that is ASCII, and that is valid UTF-8.
std::size_t ascii_prefix_size(std::string_view bytes);
std::size_t utf8_prefix_size(std::string_view bytes);

inline bool is_utf8(std::string_view bytes) { return utf8_prefix_size(bytes) == bytes.size(); }

inline constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
inline constexpr std::string_view kJsonSpace = " \t\r\n";

// `text` without the spaces, tabs and no-break spaces around it.
std::string_view trimmed(std::string_view text);

inline bool is_blank(std::string_view text) { return trimmed(text).empty(); }

// The number of `cells` up to the last that is not blank.
std::size_t filled_width(std::span<const std::string_view> cells);

// Whether a space follows a separator, as in "Smith, J".
bool has_padded_field(std::span<const std::string_view> fields);

// Whether a line of an edge list that starts so is a comment.
inline bool is_comment(std::string_view text) {
  return text.starts_with('#') || text.starts_with('%');
}

// Digits, perhaps with signs, points and commas.
bool looks_like_number(std::string_view text);

// Whether a row that starts with `cell` is likely the sum of the others.
bool names_a_total(std::string_view cell);

// The columns that `text` takes on a terminal.
std::size_t display_width(std::string_view text);

// Whether two texts differ at most in letter case, in any script.
bool equal_ignoring_case(std::string_view left, std::string_view right);

}  // namespace roost::files
