#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

#include "client/files/file_error.h"

namespace roost::files {

// What people put between fields. A reader that does not take one knows it, to refuse it.
inline constexpr std::string_view kSeparators = "\t,;|";

inline bool is_separator(char byte) { return kSeparators.find(byte) != std::string_view::npos; }

// "commas" for ',', and so on.
std::string_view separator_name(char separator);

std::size_t count_outside_quotes(std::string_view text, char separator);

// Another separator that splits `text`, and into at least as many fields as `expected` does.
std::optional<char> rival_separator(std::string_view text, char expected);

FileError wrong_separator(std::uint64_t line, char found, char expected);

// The separator that splits nearly all lines of `opening` into the same number of fields, if any.
std::optional<char> table_separator(std::string_view opening);

}  // namespace roost::files
