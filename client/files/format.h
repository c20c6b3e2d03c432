#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string_view>

namespace roost::files {

enum class Format { kCsv, kTsv, kLines };

// What users type, in the order of Format.
inline constexpr std::array<std::string_view, 3> kFormatNames = {"csv", "tsv", "lines"};

inline std::string_view to_string(Format format) {
  return kFormatNames.at(static_cast<std::size_t>(format));
}

// The format that the user `requested`, or else the one that the extension of `path` names, or else
// lines. Throws FileError if the path or the `opening` bytes show something that no reader takes.
Format choose_format(std::optional<Format> requested, std::string_view path,
                     std::string_view opening);

// Its parts. The first throws FileError, with `advice` for JSON and XML.
void require_plain_text(std::string_view path, std::string_view opening, std::string_view advice);
std::optional<Format> table_format_of(std::string_view path);

enum class OutputFormat { kJsonLines, kCsv, kTsv };

// What users type, in the order of OutputFormat.
inline constexpr std::array<std::string_view, 3> kOutputFormatNames = {"jsonl", "csv", "tsv"};

inline std::string_view to_string(OutputFormat format) {
  return kOutputFormatNames.at(static_cast<std::size_t>(format));
}

// The format that the extension of `path` names, or else JSON Lines.
OutputFormat output_format_of(std::string_view path);

}  // namespace roost::files
