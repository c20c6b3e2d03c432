#include "client/files/row_reader.h"

#include <fmt/core.h>

#include <new>

#include "client/files/file_error.h"
#include "client/files/limits.h"
#include "client/files/separators.h"

namespace roost::files {
namespace {

constexpr std::size_t kParserGrowthBytes = 256 * 1024;
constexpr const char* kHowToQuote =
    R"(Put quotes around the whole field, and double each quote inside: "say ""hi""".)"
    "\nIf the file never quotes a field, pass --no-quotes.";

// Whether only spaces stand between the start of a field and the end of `before`.
bool ends_in_padding(std::string_view before, char separator) {
  const std::size_t last = before.find_last_not_of(' ');
  return last == std::string_view::npos || before[last] == separator;
}

}  // namespace

RowReader::RowReader(LineReader& lines, char separator, bool quotes)
    : lines_(lines), separator_(separator), quotes_(quotes), row_{.separator = separator} {
  csv_init(&parser_, CSV_STRICT);
  csv_set_delim(&parser_, static_cast<unsigned char>(separator));
  csv_set_blk_size(&parser_, kParserGrowthBytes);
  // libcsv would otherwise trim the fields.
  csv_set_space_func(&parser_, [](unsigned char) { return 0; });
}

RowReader::~RowReader() { csv_free(&parser_); }

const Row* RowReader::next() {
  const std::optional<Line> line = lines_.next();
  return line ? &starting_with(*line) : nullptr;
}

const Row& RowReader::starting_with(const Line& line) {
  row_.line = row_.last_line = line.number;
  if (!split_unquoted(line.text)) parse_quoted(line);
  return row_;
}

bool RowReader::split_unquoted(std::string_view text) {
  if (quotes_ && text.find('"') != std::string_view::npos) return false;
  row_.text = text;
  row_.fields.clear();
  for (std::size_t start = 0; !text.empty() && start <= text.size();) {
    const std::size_t end = std::min(text.find(separator_, start), text.size());
    row_.fields.push_back(text.substr(start, end - start));
    check_width(row_.fields.size());
    start = end + 1;
  }
  return true;
}

void RowReader::parse_quoted(Line line) {
  text_.clear();
  contents_.clear();
  field_ends_.clear();
  row_ended_ = false;

  for (feed(line); !row_ended_; feed(line)) {
    text_ += line.ending;
    const std::optional<Line> more = lines_.next_unchecked();
    if (!more) throw FileError(row_.line, "a quote is never closed", kHowToQuote);
    line = *more;
  }

  row_.text = text_;
  row_.last_line = line.number;
  row_.fields.clear();
  std::size_t start = 0;
  for (const std::size_t end : field_ends_) {
    row_.fields.push_back(std::string_view(contents_).substr(start, end - start));
    start = end;
  }
}

void RowReader::feed(const Line& line) {
  if (text_.size() + line.text.size() > kMaxRecordBytes) {
    throw FileError(row_.line, "a quote is not closed within 8 MiB, the limit for a row",
                    kHowToQuote);
  }
  text_ += line.text;

  // Strict parsing stops at every doubtful quote. The harmless kind is then let through.
  std::size_t position = parse(line.text, CSV_STRICT);
  while (position < line.text.size()) {
    if (parser_.quoted != 0 || ends_in_padding(line.text.substr(0, position), separator_)) {
      refuse_quote(line, position);
    }
    position += parse(line.text.substr(position, 1), 0);
    position += parse(line.text.substr(position), CSV_STRICT);
  }
  parse(line.ending.empty() ? "\n" : line.ending, CSV_STRICT);
  check_width(field_ends_.size());
}

std::size_t RowReader::parse(std::string_view bytes, unsigned char options) {
  const auto on_field = [](void* field, std::size_t size, void* reader) {
    auto& self = *static_cast<RowReader*>(reader);
    if (self.field_ends_.size() > kMaxColumns) return;
    self.contents_.append(static_cast<const char*>(field), size);
    self.field_ends_.push_back(self.contents_.size());
  };
  const auto on_row = [](int, void* reader) { static_cast<RowReader*>(reader)->row_ended_ = true; };

  csv_set_opts(&parser_, options);
  const std::size_t parsed =
      csv_parse(&parser_, bytes.data(), bytes.size(), on_field, on_row, this);
  if (csv_error(&parser_) == CSV_ENOMEM) throw std::bad_alloc();
  return parsed;
}

void RowReader::refuse_quote(const Line& line, std::size_t position) const {
  if (parser_.quoted == 0) {
    throw FileError(line.number, "a space stands before an opening quote",
                    fmt::format("Remove the space. {}", kHowToQuote));
  }
  if (line.number != row_.line) {
    throw FileError(
        row_.line,
        fmt::format("a quote is not closed, or text follows its closing quote on line {}",
                    line.number),
        kHowToQuote);
  }
  if (field_ends_.empty() && is_separator(line.text[position])) {
    throw FileError(line.number,
                    fmt::format("the fields seem to be separated by {}, not {}",
                                separator_name(line.text[position]), separator_name(separator_)),
                    "Use one separator in all rows, and name it with --separator.");
  }
  throw FileError(line.number,
                  fmt::format("text follows the closing quote of field {}", field_ends_.size() + 1),
                  kHowToQuote);
}

void RowReader::check_width(std::size_t fields) const {
  if (fields > kMaxColumns) {
    throw FileError(row_.line, fmt::format("the row has more than {} fields", kMaxColumns),
                    "Remove the columns that you do not need.");
  }
}

}  // namespace roost::files
