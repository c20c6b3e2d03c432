#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "client/files/file_error.h"

namespace roost::files {

// What people put between fields, and so what is tried when nobody says.
inline constexpr std::string_view kSeparators = ",\t;|";

inline bool is_separator(char byte) { return kSeparators.find(byte) != std::string_view::npos; }

// The separator that `word` names: "comma", "tab" and so on, or a punctuation mark itself.
std::optional<char> parse_separator(std::string_view word);

// The separator that a line such as "sep=;" declares, as it does for Excel.
std::optional<char> declared_separator(std::string_view line);

// "commas" for ',', and so on.
std::string separator_name(char separator);

std::size_t count_outside_quotes(std::string_view text, char separator);

FileError two_readings(std::uint64_t line, char one, char other);

// The separator that splits nearly all lines of `opening` into the same number of fields, if any.
std::optional<char> table_separator(std::string_view opening);

}  // namespace roost::files
