#include "client/files/decoder.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <locale>

#include "client/files/escape.h"
#include "client/files/text.h"

namespace roost::files {
namespace {

using namespace std::string_view_literals;

// The text after the first byte that is not ASCII which decides the encoding.
constexpr std::size_t kDecidingBytes = 64 * 1024;
// Enough for two characters of any encoding.
constexpr std::size_t kCharacterRoom = 16;
constexpr std::size_t kShownBytes = 20;

constexpr const char* kNameTheEncoding =
    "Mend the line, or name the file's encoding, such as --encoding windows-1252. `iconv -l` lists "
    "them.";

struct Mark {
  std::string_view bytes;
  std::string_view encoding;
};

// The mark of UTF-32LE starts with that of UTF-16LE, so it comes first.
constexpr std::array kMarks = {Mark{kByteOrderMark, "UTF-8"}, Mark{"\xFF\xFE\0\0"sv, "UTF-32LE"},
                               Mark{"\0\0\xFE\xFF"sv, "UTF-32BE"}, Mark{"\xFF\xFE", "UTF-16LE"},
                               Mark{"\xFE\xFF", "UTF-16BE"}};

// "UTF8" for "utf-8" and for Python's "utf_8_sig".
std::string bare_name(std::string_view encoding) {
  std::string name;
  for (const char letter : encoding) {
    if (letter != '-' && letter != '_') name += std::toupper(letter, std::locale::classic());
  }
  if (name == "ANSI") return "CP1252";  // As Notepad calls it.
  if (name == "MACROMAN") return "MACINTOSH";
  return name == "UTF8SIG" ? "UTF8" : name;
}

// iconv's own Shift JIS turns each backslash into a yen sign and each tilde into an overline, which
// ruins paths, URLs and JSON. Files that go by these names are in Windows's form of it.
std::string name_for_iconv(std::string_view encoding) {
  constexpr std::array kShiftJis = {"SHIFTJIS"sv, "SJIS"sv, "MSKANJI"sv, "CSSHIFTJIS"sv};
  return std::string(std::ranges::count(kShiftJis, bare_name(encoding)) > 0 ? "CP932" : encoding);
}

// In UTF-16, each ASCII character has a NUL for its high byte.
std::optional<std::string_view> unmarked_utf16(std::string_view bytes) {
  std::array<std::size_t, 2> nuls{};
  for (std::size_t i = 0; i < bytes.size(); ++i) nuls.at(i % 2) += bytes[i] == '\0' ? 1U : 0U;
  const auto [fewer, more] = std::minmax(nuls[0], nuls[1]);
  if (more < 2 || 4 * more < bytes.size() || 8 * fewer > more) return std::nullopt;
  return nuls[1] > nuls[0] ? "UTF-16LE" : "UTF-16BE";
}

// Windows-1252 is sometimes valid UTF-8 by chance, as in `groß“`. But nobody writes `Ã©` or `â€™`,
// or two such accidents in a row.
bool starts_with_sure_utf8(std::string_view bytes) {
  const auto first = first_character(bytes);
  if (!first || first->size == 1) return false;
  const auto second = first_character(bytes.substr(first->size));
  const bool is_latin = first->code < 0x180 || (first->code >= U'Ș' && first->code <= U'ț');
  // What may follow a word that ends in an accent: an ellipsis, a quote or a no-break space.
  const bool ends_word = "\x85\x92\x93\x94\xA0"sv.find(bytes[1]) != std::string_view::npos;
  return is_latin || (first->size > 2 && !ends_word) || (second && second->size > 1);
}

std::string shown(std::string_view bytes) {
  return in_quotes(bytes.substr(0, std::min(bytes.find_first_of("\r\n", 1), kShownBytes)));
}

FileError mixed_encodings(std::uint64_t line, std::string_view text, std::uint64_t utf8_line) {
  return FileError(
      line,
      fmt::format("the text is not valid UTF-8 at {}, but line {} holds UTF-8", text, utf8_line),
      kNameTheEncoding);
}

}  // namespace

Decoder::Decoder(Lookahead& bytes, const std::optional<std::string>& encoding) : bytes_(bytes) {
  if (encoding) use(*encoding);
  const std::string_view start = bytes_.first(1024);
  const auto* const mark = std::ranges::find_if(
      kMarks, [&](const Mark& known) { return start.starts_with(known.bytes); });
  if (mark != kMarks.end()) {
    if (encoding && !bare_name(mark->encoding).starts_with(bare_name(*encoding))) {
      warnings_.push_back({.text = fmt::format("a byte-order mark shows that the text is {}, so "
                                               "--encoding was ignored.",
                                               mark->encoding)});
    }
    use(mark->encoding);
    bytes_.skip(mark->bytes.size());
  } else if (const auto utf16 = unmarked_utf16(start)) {
    if (!encoding || bare_name(*encoding) == "UTF16") use(*utf16);
    if (encoding) return;
    warnings_.push_back(
        {.text = fmt::format("the text has no byte-order mark, but looks like {}, and was read so.",
                             *utf16)});
  } else if (encoding && bare_name(*encoding) == "UTF16" && !start.empty()) {
    throw FileError(FileError::kWholeFile, "the text has no byte-order mark",
                    "Say which order it has: --encoding utf-16le or utf-16be.");
  }
}

void Decoder::use(std::string_view encoding) {
  encoding_ = encoding;
  mode_ = Mode::kUtf8;
  if (bare_name(encoding) == "UTF8") return;
  // iconv takes an empty name for the locale's, and "//IGNORE" as leave to drop text.
  if (!bare_name(encoding).empty() && encoding.find('/') == std::string_view::npos) {
    for (const std::string& name : {name_for_iconv(encoding), bare_name(encoding)}) {
      iconv_t converter = ::iconv_open("UTF-8", name.c_str());
      if (reinterpret_cast<std::intptr_t>(converter) == -1) continue;
      converter_.reset(converter);
      mode_ = Mode::kConverted;
      return;
    }
  }
  throw FileError(FileError::kWholeFile,
                  fmt::format("there is no encoding {}", in_quotes(encoding)),
                  "Give --encoding a name such as utf-8, utf-16, windows-1252 or shift_jis. "
                  "`iconv -l` lists them.");
}

std::size_t Decoder::read(std::span<char> buffer) {
  std::size_t size = 0;
  for (bool more = true; more && size == 0;) {
    if (mode_ == Mode::kAsciiSoFar && ascii_prefix_size(bytes_.first(1)) == 0) choose_encoding();
    const std::string_view bytes = bytes_.peek(2 * kCharacterRoom).substr(0, buffer.size());
    more = !bytes.empty();
    if (mode_ == Mode::kAsciiSoFar || mode_ == Mode::kUtf8) {
      size = more ? copy(bytes, buffer) : 0;
    } else {
      size = more ? convert(bytes, buffer) : flush(buffer);
    }
  }
  check({buffer.data(), size});
  return size;
}

void Decoder::choose_encoding() {
  const std::string_view bytes = bytes_.first(kDecidingBytes + kCharacterRoom);
  const std::size_t valid = utf8_prefix_size(bytes);
  mode_ = Mode::kUtf8;
  deciding_line_ = lines_.line();
  if (valid >= std::min(bytes.size(), kDecidingBytes)) return;

  use("Windows-1252");
  mode_ = Mode::kGuessedWindows1252;
  deciding_line_ = lines_.line_after(bytes.substr(0, valid));
  deciding_text_ = shown(bytes.substr(valid));
  warnings_.push_back(
      {*deciding_line_, fmt::format("the text is not valid UTF-8 at {}, so the file was read as "
                                    "Windows-1252.\nIf that is wrong, import it again with "
                                    "--encoding.",
                                    deciding_text_)});
}

std::size_t Decoder::copy(std::string_view bytes, std::span<char> buffer) {
  const std::size_t size =
      mode_ == Mode::kUtf8 ? utf8_prefix_size(bytes) : ascii_prefix_size(bytes);
  if (size == 0) refuse_next_bytes();
  bytes_.skip(size);
  return bytes.copy(buffer.data(), size);
}

std::size_t Decoder::convert(std::string_view bytes, std::span<char> buffer) {
  if (mode_ == Mode::kGuessedWindows1252) bytes = before_any_utf8(bytes);
  std::size_t unread = bytes.size();
  std::size_t room = buffer.size();
  char* input = const_cast<char*>(bytes.data());
  char* output = buffer.data();
  // It stops before a bad or an incomplete character, which the next call then starts with.
  ::iconv(converter_.get(), &input, &unread, &output, &room);
  if (unread == bytes.size() && room == buffer.size()) refuse_next_bytes();
  bytes_.skip(bytes.size() - unread);
  return buffer.size() - room;
}

// Some encodings hold a letter back until they know that no accent follows.
std::size_t Decoder::flush(std::span<char> buffer) {
  std::size_t room = buffer.size();
  char* output = buffer.data();
  ::iconv(converter_.get(), nullptr, nullptr, &output, &room);
  return buffer.size() - room;
}

std::string_view Decoder::before_any_utf8(std::string_view bytes) {
  // A character may straddle the end, so the last bytes wait for the next call.
  const std::size_t end =
      bytes.size() < 2 * kCharacterRoom ? bytes.size() : bytes.size() - kCharacterRoom;
  std::size_t size = 0;
  while (size < end && !starts_with_sure_utf8(bytes.substr(size))) {
    ++size;
    size += ascii_prefix_size(bytes.substr(size, end - size));
  }
  if (size == 0) throw mixed_encodings(*deciding_line_, deciding_text_, lines_.line());
  return bytes.substr(0, size);
}

void Decoder::check(std::string_view text) {
  if (const std::size_t nul = text.find('\0'); nul != std::string_view::npos) {
    throw FileError(lines_.line_after(text.substr(0, nul)),
                    "the line holds a NUL byte, as binary data does",
                    "Remove it. If the file is UTF-16, pass --encoding utf-16le or utf-16be.");
  }
  // iconv lets code points past U+10FFFF through.
  if (mode_ == Mode::kConverted && !is_utf8(text)) {
    throw FileError(lines_.line_after(text.substr(0, utf8_prefix_size(text))),
                    "the line holds a character that is not in Unicode", kNameTheEncoding);
  }
  lines_.pass(text);
}

void Decoder::refuse_next_bytes() {
  const std::string text = shown(bytes_.first(kShownBytes));
  if (mode_ == Mode::kUtf8 && deciding_line_) {
    throw mixed_encodings(lines_.line(), text, *deciding_line_);
  }
  const std::string cause = mode_ == Mode::kGuessedWindows1252
                                ? "neither UTF-8 nor Windows-1252"
                                : fmt::format("not valid {}", encoding_);
  throw FileError(lines_.line(), fmt::format("the text is {} at {}", cause, text),
                  kNameTheEncoding);
}

}  // namespace roost::files
