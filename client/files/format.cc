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
};

constexpr std::string_view kSaveAsCsv = "Save the sheet as CSV UTF-8, and import that.";
constexpr std::string_view kFromUtf16 =
    "Save it as UTF-8, or convert it: iconv -f UTF-16 -t UTF-8 FILE";
constexpr std::string_view kFromUtf32 =
    "Save it as UTF-8, or convert it: iconv -f UTF-32 -t UTF-8 FILE";

// The mark of UTF-32 starts with that of UTF-16, so it comes first.
constexpr std::array kSignatures = {
    Signature{"\xFF\xFE\0\0"sv, "UTF-32 text", kFromUtf32},
    Signature{"\0\0\xFE\xFF"sv, "UTF-32 text", kFromUtf32},
    Signature{"\xFF\xFE", "UTF-16 text", kFromUtf16},
    Signature{"\xFE\xFF", "UTF-16 text", kFromUtf16},
    Signature{"\x1F\x8B", "compressed with gzip", "Unpack it first, with gunzip."},
    Signature{"\x28\xB5\x2F\xFD", "compressed with zstd", "Unpack it first, with unzstd."},
    Signature{"\xFD\x37zXZ", "compressed with xz", "Unpack it first, with unxz."},
    Signature{"BZh91AY&SY", "compressed with bzip2", "Unpack it first, with bunzip2."},
    Signature{"PK\x03\x04", "a spreadsheet (.xlsx, .ods) or a zip archive", kSaveAsCsv},
    Signature{"\xD0\xCF\x11\xE0", "a spreadsheet (.xls)", kSaveAsCsv},
    Signature{"%PDF-", "a PDF document", "Export the data as CSV, and import that."},
};

bool has_extension(std::string_view path, std::string_view extension) {
  return path.size() >= extension.size() &&
         equal_ignoring_case(path.substr(path.size() - extension.size()), extension);
}

bool is_named_tsv(std::string_view path) {
  return has_extension(path, ".tsv") || has_extension(path, ".tab");
}

std::string_view skip_space(std::string_view text) {
  return text.substr(std::min(text.find_first_not_of(" \t\r\n"), text.size()));
}

bool starts_like_json(std::string_view text) {
  text = skip_space(text);
  if (text.size() < 2) return false;
  const std::string_view inside = skip_space(text.substr(1));
  if (text.front() == '{') return inside.starts_with('"') || inside.starts_with('}');
  return text.front() == '[' && inside.find_first_of("{[\"") == 0;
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

void refuse_signatures(std::string_view opening) {
  for (const Signature& signature : kSignatures) {
    if (opening.starts_with(signature.bytes)) refuse(signature.kind, signature.advice);
  }
}

}  // namespace

Format choose_format(std::optional<Format> requested, std::string_view path,
                     std::string_view opening) {
  if (requested == Format::kLines) {
    refuse_signatures(opening);
  } else {
    require_plain_text(requested ? "" : path, opening,
                       "Convert it to CSV or TSV, or pass --format lines to make each line a key.");
  }
  return requested.value_or(table_format_of(path).value_or(Format::kLines));
}

void require_plain_text(std::string_view path, std::string_view opening, std::string_view advice) {
  refuse_signatures(opening);
  const bool named_json = has_extension(path, ".json") || has_extension(path, ".jsonl") ||
                          has_extension(path, ".ndjson");
  if (starts_like_json(opening) || named_json) refuse("JSON, which import does not read", advice);
  if (starts_like_markup(opening)) refuse("XML or HTML, which import does not read", advice);
}

std::optional<Format> table_format_of(std::string_view path) {
  if (has_extension(path, ".csv")) return Format::kCsv;
  if (is_named_tsv(path)) return Format::kTsv;
  return std::nullopt;
}

OutputFormat output_format_of(std::string_view path) {
  if (has_extension(path, ".csv")) return OutputFormat::kCsv;
  return is_named_tsv(path) ? OutputFormat::kTsv : OutputFormat::kJsonLines;
}

}  // namespace roost::files
