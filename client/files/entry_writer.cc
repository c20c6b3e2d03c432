#include "client/files/entry_writer.h"

#include <algorithm>
#include <array>
#include <charconv>

#include "client/files/escape.h"
#include "client/files/text.h"

namespace roost::files {
namespace {

// Spreadsheets in East Asian locales take the full-width forms too.
constexpr auto kFormulaSigns =
    std::to_array<std::string_view>({"=", "+", "-", "@", "\uFF1D", "\uFF0B", "\uFF0D", "\uFF20"});

// Such as "-5" and "+1.5e3", which a spreadsheet takes as numbers.
bool is_signed_number(std::string_view cell) {
  if (cell.find_first_of("+-") != 0 || cell.find_first_of("0123456789.") != 1) return false;
  double number = 0;
  const char* const end = cell.data() + cell.size();
  return std::from_chars(cell.data() + 1, end, number).ptr == end;
}

// Some spreadsheets drop leading white space before they look for a sign.
bool could_run_as_formula(std::string_view cell) {
  if (cell.starts_with('\t') || cell.starts_with('\r') || cell.starts_with('\n')) return true;
  cell = trimmed(cell);
  return std::ranges::any_of(kFormulaSigns,
                             [&](std::string_view sign) { return cell.starts_with(sign); }) &&
         !is_signed_number(cell);
}

// In many locales, spreadsheets split CSV at semicolons.
bool needs_quotes(std::string_view cell, char separator) {
  return std::ranges::any_of(cell, [separator](char byte) {
    return byte == '"' || byte == '\n' || byte == '\r' || byte == '\t' ||
           (separator == ',' && (byte == ',' || byte == ';'));
  });
}

bool is_text(std::string_view bytes) {
  return bytes.find('\0') == std::string_view::npos && is_utf8(bytes);
}

void append_json_line(std::string& out, std::string_view key, std::string_view value,
                      std::optional<std::int64_t> expires_at_ms) {
  out += '{';
  append_json_field(out, "key", key);
  out += ',';
  append_json_field(out, "value", value);
  if (expires_at_ms) out += ",\"expires_at_ms\":" + std::to_string(*expires_at_ms);
  out += "}\n";
}

}  // namespace

std::string EntryWriter::header() const {
  if (options_.format == OutputFormat::kJsonLines) return "";
  return std::string("key") + separator() + "value\n";
}

void EntryWriter::append(std::string& out, std::string_view key, std::string_view value,
                         std::optional<std::int64_t> expires_at_ms) {
  ++writing_.entries;
  if (options_.format == OutputFormat::kJsonLines) {
    append_json_line(out, key, value, expires_at_ms);
    return;
  }
  if (expires_at_ms) ++writing_.dropped_expiries;
  if (is_blank(key) || !is_text(key) || !is_text(value)) ++writing_.unreadable_entries;
  // Bare, these would pass for signs that two files were joined.
  append_cell(out, key, key.starts_with(kByteOrderMark) || (key == "key" && value == "value"));
  out += separator();
  append_cell(out, value);
  out += '\n';
}

std::string EntryWriter::member_header() const {
  if (options_.format == OutputFormat::kJsonLines) return "";
  std::string header = "element,representative,name,size\n";
  std::ranges::replace(header, ',', separator());
  return header;
}

void EntryWriter::append_member(std::string& out, std::string_view element,
                                std::string_view representative, std::string_view name,
                                std::uint64_t size) {
  ++writing_.entries;
  if (options_.format == OutputFormat::kJsonLines) {
    out += '{';
    append_json_field(out, "element", element);
    out += ',';
    append_json_field(out, "representative", representative);
    out += name.empty() ? ",\"name\":null" : ",";
    if (!name.empty()) append_json_field(out, "name", name);
    out += ",\"size\":" + std::to_string(size) + "}\n";
    return;
  }
  const std::array cells = {element, representative, name};
  if (is_blank(element) || is_blank(representative) || !std::ranges::all_of(cells, is_text)) {
    ++writing_.unreadable_entries;
  }
  for (const std::string_view cell : cells) {
    append_cell(out, cell,
                is_comment(cell) || cell.starts_with(kByteOrderMark) ||
                    trimmed(cell).size() != cell.size());
    out += separator();
  }
  out += std::to_string(size) + '\n';
}

void EntryWriter::append_cell(std::string& out, std::string_view cell, bool always_quoted) {
  std::string escaped;
  if (options_.escape_controls) {
    append_escaped(escaped, cell);
    cell = escaped;
  }
  const bool quoted = always_quoted || needs_quotes(cell, separator());
  if (quoted) out += '"';
  if (!options_.exact && could_run_as_formula(cell)) {
    ++writing_.protected_cells;
    out += '\'';
  }
  if (!quoted) {
    out += cell;
    return;
  }
  for (const char byte : cell) {
    if (byte == '"') out += '"';
    out += byte;
  }
  out += '"';
}

}  // namespace roost::files
