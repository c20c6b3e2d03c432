#include "client/files/json_rows.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "client/files/escape.h"
#include "client/files/limits.h"
#include "client/files/text.h"

namespace roost::files {
namespace {

// An object with more fields is never taken for a row if it stands alone.
constexpr std::size_t kMostFieldsOfLoneRow = 256;

// Finds where a row ends, by its quotes and brackets alone. The parser judges the rest.
class Extent {
 public:
  enum class End { kWhole, kCutShort, kLineInString, kTooLong, kTooDeep };

  // A row that is `bare` has no brackets of its own, and ends before a comma or its parent's end.
  Extent(Lookahead& text, bool bare) : bare_(bare) {
    while (!end_) {
      const std::string_view bytes = text.peek(size_ + 1);
      if (bytes.size() <= size_) end_ = End::kCutShort;
      while (!end_ && size_ < bytes.size()) in_string_ ? pass_string(bytes) : pass(bytes[size_]);
      if (size_ > kMaxJsonRowBytes || syntax_bytes_ > kMaxJsonSyntaxBytes) end_ = End::kTooLong;
    }
  }

  End end() const { return *end_; }
  std::size_t size() const { return size_; }
  std::size_t fields() const { return commas_ + 1; }

 private:
  void pass_string(std::string_view bytes) {
    while (size_ < bytes.size() && in_string_) {
      const char byte = bytes[size_++];
      if (byte == '\n' || byte == '\r') {
        end_ = End::kLineInString;
        return;
      }
      if (std::exchange(escaped_, false)) continue;
      escaped_ = byte == '\\';
      in_string_ = byte != '"';
    }
  }

  void pass(char byte) {
    const bool closes = byte == '}' || byte == ']';
    if (depth_ == 0 && (closes || byte == ',')) {
      end_ = End::kWhole;
      return;
    }
    ++size_;
    if (byte != ' ' && byte != '\t' && byte != '\n' && byte != '\r') ++syntax_bytes_;
    if (byte == '"') in_string_ = true;
    if (byte == ',' && depth_ == 1) ++commas_;
    if ((byte == '{' || byte == '[') && ++depth_ > kMaxJsonDepth) end_ = End::kTooDeep;
    if (closes && --depth_ == 0 && !bare_) end_ = End::kWhole;
  }

  bool bare_;
  std::optional<End> end_;
  std::size_t size_ = 0;
  std::size_t syntax_bytes_ = 0;
  std::size_t depth_ = 0;
  std::size_t commas_ = 0;
  bool in_string_ = false;
  bool escaped_ = false;
};

FileError bad_extent(Extent::End end, std::uint64_t line) {
  switch (end) {
    case Extent::End::kLineInString:
      return FileError(line, "a string is not closed on its line",
                       R"(Add the missing quote, or write the line break as \n.)");
    case Extent::End::kTooLong:
      return FileError(
          line, "the row is longer than 20 MiB, or than 4 MiB outside its strings",
          "Look for a missing bracket. If the file is one array of rows, or one object "
          "from keys to values, pass --format json.");
    case Extent::End::kTooDeep:
      return FileError(line, fmt::format("the row nests more than {} levels deep", kMaxJsonDepth),
                       "Look for a missing bracket, or store the value as a string.");
    default:
      return FileError(line, "the file ends before the JSON that starts here is closed",
                       "Look for a missing bracket, and check that the file is whole.");
  }
}

}  // namespace

JsonRows::JsonRows(TextFile& file, const std::function<bool(const JsonRow&)>& is_row)
    : text_(file.text()), lines_(file.lines().next_number()) {
  const std::optional<char> first = next_token();
  const bool is_document = file.format() == Format::kJson;
  is_empty_ = !first;
  if (first == '[') {
    // In JSON Lines, an array of plain values is itself a row.
    const char inside = peek_token(1).value_or(']');
    if (is_document || inside == '{' || inside == '[' || inside == ']') closer_ = ']';
  } else if (first == '{' && is_document && !starts_with_row(is_row)) {
    closer_ = '}';
  }
  if (closer_) skip(1);
}

bool JsonRows::starts_with_row(const std::function<bool(const JsonRow&)>& is_row) {
  const Extent object(text_, false);
  if (object.end() != Extent::End::kWhole) return false;
  if (peek_token(object.size()) == '{') return true;
  if (object.fields() > kMostFieldsOfLoneRow) return false;
  try {
    return is_row(parser_.parse(text_.first(object.size()), JsonRow::Form::kObject, lines_.line()));
  } catch (const FileError&) {
    return false;  // Read field by field, it is refused with the very line.
  }
}

const JsonRow* JsonRows::next() {
  if (!find_row()) return nullptr;
  const char first = text_.peek(1).front();
  JsonRow::Form form = JsonRow::Form::kScalar;
  if (first == '{') form = JsonRow::Form::kObject;
  if (first == '[') form = JsonRow::Form::kArray;
  if (closer_ == '}') form = JsonRow::Form::kMember;
  const bool bare = form == JsonRow::Form::kScalar || form == JsonRow::Form::kMember;
  if (bare && (!closer_ || first == ',' || first == ']' || first == '}')) refuse_token("a row");

  const Extent extent(text_, bare);
  const std::string_view text = text_.first(extent.size());
  if (extent.end() == Extent::End::kLineInString) {
    throw bad_extent(extent.end(), lines_.line_after(text) - 1);
  }
  if (extent.end() != Extent::End::kWhole) throw bad_extent(extent.end(), lines_.line());
  const JsonRow& row = parser_.parse(text, form, lines_.line());
  skip(text.size());
  return &row;
}

bool JsonRows::find_row() {
  const std::optional<char> token = next_token();
  if (!closer_) return token.has_value();
  if (token == closer_) {
    skip(1);
    closer_.reset();
    if (next_token()) refuse_token("the end of the file");
    return false;
  }
  if (!std::exchange(is_first_, false)) {
    if (token != ',') refuse_token(fmt::format("a comma or {}", *closer_));
    skip(1);
  }
  if (!next_token()) refuse_token("a row");
  return true;
}

std::optional<char> JsonRows::peek_token(std::size_t offset) {
  while (offset <= kMaxJsonRowBytes) {
    const std::string_view text = text_.peek(offset + 1);
    if (text.size() <= offset) break;
    offset = std::min(text.find_first_not_of(kJsonSpace, offset), text.size());
    if (offset < text.size()) return text[offset];
  }
  return std::nullopt;
}

std::optional<char> JsonRows::next_token() {
  for (std::string_view text = text_.peek(1); !text.empty(); text = text_.peek(1)) {
    const std::size_t spaces = std::min(text.find_first_not_of(kJsonSpace), text.size());
    skip(spaces);
    if (spaces < text.size()) return text[spaces];
  }
  return std::nullopt;
}

void JsonRows::skip(std::size_t size) {
  lines_.pass(text_.first(size));
  text_.skip(size);
}

void JsonRows::refuse_token(std::string_view expected) {
  const std::string_view rest = text_.first(20);
  if (rest.empty()) {
    throw FileError(lines_.line(), fmt::format("the JSON ends before its closing {}", *closer_),
                    "Check that the file is whole.");
  }
  throw FileError(
      lines_.line(),
      fmt::format("the JSON has {} in place of {}",
                  in_quotes(rest.substr(0, rest.find_first_of("\r\n"))), expected),
      "A file holds one array, one object, or a series of objects, with no comments and no spare "
      "commas.\nIf the file is in another format, name that with --format.");
}

}  // namespace roost::files
