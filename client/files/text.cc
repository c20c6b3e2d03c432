#include "client/files/text.h"

#include <algorithm>
#include <array>
#include <clocale>
#include <cstdint>
#include <cstring>
#include <cwchar>
#include <cwctype>

namespace roost::files {
namespace {

constexpr std::string_view kNoBreakSpace = "\xC2\xA0";

bool starts_with_eight_ascii(std::string_view bytes) {
  std::uint64_t word = 0;
  if (bytes.size() < sizeof word) return false;
  std::memcpy(&word, bytes.data(), sizeof word);
  return (word & 0x8080'8080'8080'8080) == 0;
}

// A locale of our own, so that the user's cannot change which column is meant. It may be null.
locale_t unicode_locale() {
  static auto* const unicode = ::newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
  return unicode;
}

std::wint_t upper_case(char32_t code) {
  auto* const unicode = unicode_locale();
  return unicode != nullptr ? ::towupper_l(code, unicode) : std::towupper(code);
}

}  // namespace

std::optional<Character> first_character(std::string_view bytes) {
  if (bytes.empty()) return std::nullopt;
  const auto lead = static_cast<unsigned char>(bytes.front());
  if (lead < 0x80) return Character{lead, 1};
  if (lead < 0xC2 || lead > 0xF4) return std::nullopt;

  const std::size_t size = lead < 0xE0 ? 2 : (lead < 0xF0 ? 3 : 4);
  if (bytes.size() < size) return std::nullopt;
  char32_t code = lead & (0x7FU >> size);
  for (const char next : bytes.substr(1, size - 1)) {
    const auto byte = static_cast<unsigned char>(next);
    if ((byte & 0xC0) != 0x80) return std::nullopt;
    code = code << 6 | (byte & 0x3FU);
  }
  const bool overlong = (size == 3 && code < 0x800) || (size == 4 && code < 0x10000);
  const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
  if (overlong || surrogate || code > 0x10FFFF) return std::nullopt;
  return Character{code, size};
}

std::size_t ascii_prefix_size(std::string_view bytes) {
  std::string_view rest = bytes;
  while (starts_with_eight_ascii(rest)) rest.remove_prefix(8);
  while (!rest.empty() && static_cast<unsigned char>(rest.front()) < 0x80) rest.remove_prefix(1);
  return bytes.size() - rest.size();
}

std::size_t utf8_prefix_size(std::string_view bytes) {
  std::size_t size = ascii_prefix_size(bytes);
  while (const auto character = first_character(bytes.substr(size))) {
    size += character->size;
    size += ascii_prefix_size(bytes.substr(size));
  }
  return size;
}

std::string_view trimmed(std::string_view text) {
  while (true) {
    if (text.starts_with(' ') || text.starts_with('\t')) {
      text.remove_prefix(1);
    } else if (text.ends_with(' ') || text.ends_with('\t')) {
      text.remove_suffix(1);
    } else if (text.starts_with(kNoBreakSpace)) {
      text.remove_prefix(kNoBreakSpace.size());
    } else if (text.ends_with(kNoBreakSpace)) {
      text.remove_suffix(kNoBreakSpace.size());
    } else {
      return text;
    }
  }
}

std::size_t filled_width(std::span<const std::string_view> cells) {
  std::size_t width = cells.size();
  while (width > 0 && is_blank(cells[width - 1])) --width;
  return width;
}

bool has_padded_field(std::span<const std::string_view> fields) {
  return !fields.empty() && std::ranges::any_of(fields.subspan(1), [](std::string_view field) {
    return field.starts_with(' ') && !is_blank(field);
  });
}

bool looks_like_number(std::string_view text) {
  text = trimmed(text);
  return text.find_first_of("0123456789") != std::string_view::npos &&
         text.find_first_not_of("0123456789+-.,") == std::string_view::npos;
}

bool names_a_total(std::string_view cell) {
  constexpr auto kWords =
      std::to_array<std::string_view>({"total", "totals", "total:", "grand total", "sum"});
  return std::ranges::any_of(kWords, [&](std::string_view word) {
    return cell.size() == word.size() && equal_ignoring_case(cell, word);
  });
}

std::size_t display_width(std::string_view text) {
  auto* const before = ::uselocale(unicode_locale());
  std::size_t width = 0;
  while (!text.empty()) {
    const Character next = first_character(text).value_or(Character{U'?', 1});
    const int columns = ::wcwidth(static_cast<wchar_t>(next.code));
    width += columns < 0 ? 1 : static_cast<std::size_t>(columns);
    text.remove_prefix(next.size);
  }
  ::uselocale(before);
  return width;
}

bool equal_ignoring_case(std::string_view left, std::string_view right) {
  while (true) {
    const auto a = first_character(left);
    const auto b = first_character(right);
    if (!a || !b) return left == right;
    if (upper_case(a->code) != upper_case(b->code)) return false;
    left.remove_prefix(a->size);
    right.remove_prefix(b->size);
  }
}

}  // namespace roost::files
