#include "client/files/format.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <string>

#include "client/files/file_error.h"
#include "client/files/text.h"

namespace roost::files {
namespace {

using namespace std::string_view_literals;

struct Signature {
  std::string_view bytes;
  std::string_view kind;
  std::string_view advice;
  std::size_t offset = 0;
  std::string_view start{};  // Of the file, if text could have `bytes` at that offset by chance.
};

constexpr std::string_view kSaveAsCsv = "Save the sheet as CSV UTF-8, and import that.";
constexpr std::string_view kExportAsCsv = "Export the data as CSV, and import that.";

constexpr std::array kSignatures = {
    Signature{"\x1F\x8B", "compressed with gzip twice", "Unpack it once, with gunzip."},
    Signature{"\x28\xB5\x2F\xFD", "compressed with zstd", "Unpack it first, with unzstd."},
    Signature{"\xFD\x37zXZ", "compressed with xz", "Unpack it first, with unxz."},
    Signature{"1AY&SY", "compressed with bzip2", "Unpack it first, with bunzip2.", 4, "BZh"},
    Signature{"\0ustar"sv, "a tar archive", "Unpack it first, with tar.", 256},
    Signature{"PK\x03\x04", "a spreadsheet (.xlsx, .ods) or a zip archive", kSaveAsCsv},
    Signature{"\xD0\xCF\x11\xE0", "a spreadsheet (.xls)", kSaveAsCsv},
    Signature{"PAR1\x15", "a Parquet table", kExportAsCsv},
    Signature{"SQLite format 3\0"sv, "an SQLite database", kExportAsCsv},
    Signature{"%PDF-", "a PDF document", kExportAsCsv},
    Signature{"{\\rtf1", "rich text (RTF)", "Save it as plain text, and import that."},
};

struct Extension {
  std::string_view text;
  Format format;
};

constexpr std::array kExtensions = {
    Extension{".csv", Format::kCsv},          Extension{".tsv", Format::kTsv},
    Extension{".tab", Format::kTsv},          Extension{".jsonl", Format::kJsonLines},
    Extension{".ndjson", Format::kJsonLines}, Extension{".json", Format::kJson},
};

constexpr std::string_view kGzipExtension = ".gz";

bool has_extension(std::string_view path, std::string_view extension) {
  return path.size() >= extension.size() &&
         equal_ignoring_case(path.substr(path.size() - extension.size()), extension);
}

std::optional<Format> named_format(std::string_view path) {
  if (is_named_gzip(path)) path.remove_suffix(kGzipExtension.size());
  for (const auto& [text, format] : kExtensions) {
    if (has_extension(path, text)) return format;
  }
  return std::nullopt;
}

std::string_view skip_space(std::string_view text) {
  return text.substr(std::min(text.find_first_not_of(kJsonSpace), text.size()));
}

// Whether `text` starts with `bracket`, and then with one of `followers`.
bool opens(std::string_view text, char bracket, std::string_view followers) {
  text = skip_space(text);
  return text.starts_with(bracket) && skip_space(text.substr(1)).find_first_of(followers) == 0;
}

// Such as "[1,2]", "[" and "[]" on a line of their own, but not "[2024-01-31] started".
bool opens_numbers(std::string_view text) {
  text = skip_space(text);
  const std::string_view line = text.substr(0, text.find_first_of("\r\n"));
  return line.starts_with('[') &&
         line.find_first_not_of("[]0123456789.,- ") == std::string_view::npos;
}

bool starts_like_markup(std::string_view text) {
  return std::ranges::any_of(std::array{"<?xml"sv, "<!doctype"sv, "<html"sv, "<table"sv},
                             [start = skip_space(text)](std::string_view tag) {
                               return equal_ignoring_case(start.substr(0, tag.size()), tag);
                             });
}

[[noreturn]] void refuse(std::string_view kind, std::string_view advice) {
  throw FileError(FileError::kWholeFile, fmt::format("the file is {}", kind), std::string(advice));
}

}  // namespace

void refuse_binary(std::string_view bytes) {
  for (const auto& [mark, kind, advice, offset, start] : kSignatures) {
    if (!bytes.starts_with(start)) continue;
    if (offset < bytes.size() && bytes.substr(offset).starts_with(mark)) refuse(kind, advice);
  }
}

Format choose_format(std::string_view path, std::string_view opening) {
  if (starts_like_markup(opening)) {
    refuse("XML or HTML, which import does not read",
           "Save it as CSV. If it is in another format after all, name that with --format.");
  }
  if (skip_space(opening).starts_with("```")) {
    refuse(
        "wrapped in a Markdown code fence",
        "Remove the lines that start with ```. If they are data, name the format with --format.");
  }
  const std::optional<Format> named = named_format(path);
  if (named && is_json(*named)) return *named;
  const bool opens_object = opens(opening, '{', "\"}");
  if (opens_object && !named) return Format::kJsonLines;
  if (!named && opens(opening, '[', "]") && opens_numbers(opening)) return Format::kJson;
  if (opens_object || opens(opening, '[', "{[\"") || opens_numbers(opening)) {
    refuse("JSON by its look, but not by its name",
           fmt::format("Pass --format json or jsonl, or --format {} if it is not JSON.",
                       to_string(named.value_or(Format::kLines))));
  }
  return named.value_or(Format::kLines);
}

bool is_named_gzip(std::string_view path) { return has_extension(path, kGzipExtension); }

bool is_named_binary(std::string_view path) {
  return std::ranges::any_of(
      std::array{".xlsx", ".xls", ".ods", ".parquet", ".zip", ".zst", ".xz", ".bz2"},
      [&](const char* extension) { return has_extension(path, extension); });
}

OutputFormat output_format_of(std::string_view path) {
  const std::optional<Format> named = named_format(path);
  if (named == Format::kCsv) return OutputFormat::kCsv;
  return named == Format::kTsv ? OutputFormat::kTsv : OutputFormat::kJsonLines;
}

}  // namespace roost::files
