#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string_view>

namespace roost::files {

enum class Format { kCsv, kTsv, kJsonLines, kJson, kLines };

// What users type, in the order of Format.
inline constexpr std::array<std::string_view, 5> kFormatNames = {"csv", "tsv", "jsonl", "json",
                                                                 "lines"};

inline std::string_view to_string(Format format) {
  return kFormatNames.at(static_cast<std::size_t>(format));
}

inline bool is_table(Format format) { return format == Format::kCsv || format == Format::kTsv; }
inline bool is_json(Format format) {
  return format == Format::kJsonLines || format == Format::kJson;
}

// Throws FileError if the first `bytes` of a file show a binary format, such as a spreadsheet's.
void refuse_binary(std::string_view bytes);

// The format that the extension of `path` names, before any ".gz". Otherwise JSON Lines if the
// `opening` text starts an object, and else lines. Throws FileError if the text belies that.
Format choose_format(std::string_view path, std::string_view opening);

bool is_named_gzip(std::string_view path);
// As a spreadsheet or an archive is, which nothing here can write.
bool is_named_binary(std::string_view path);

enum class OutputFormat { kJsonLines, kCsv, kTsv };

// What users type, in the order of OutputFormat.
inline constexpr std::array<std::string_view, 3> kOutputFormatNames = {"jsonl", "csv", "tsv"};

inline std::string_view to_string(OutputFormat format) {
  return kOutputFormatNames.at(static_cast<std::size_t>(format));
}

// The format that the extension of `path` names, or else JSON Lines.
OutputFormat output_format_of(std::string_view path);

}  // namespace roost::files
