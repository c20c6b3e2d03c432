// The first two bytes choose the flags, and the rest is a file for `import` and for `uf import`.
// Whatever it holds, it is read or refused, and in the same way however its bytes arrive.

#include <array>
#include <cstdlib>

#include "client/files/pair_reader.h"
#include "client/files/text.h"
#include "tests/client/files/read_text.h"

namespace roost::files {
namespace {

std::string pairs_of(std::string_view path, std::string_view bytes, const Flags& flags,
                     std::size_t step) try {
  MemorySource source(bytes, step);
  TextFile file(source, path, {.encoding = flags.encoding});
  PairReader reader(file, {.header = flags.header});
  std::string all;
  while (const auto pair = reader.next()) all.append(pair->left).append("|").append(pair->right);
  return all;
} catch (const FileError& error) {
  return std::to_string(error.line()) + error.what();
}

void fuzz_import(std::uint8_t form, std::uint8_t choices, std::string_view input) {
  constexpr std::array kPaths = {"a.csv", "a.tsv", "a.jsonl", "a.json", "a.txt"};
  constexpr std::array kEncodings = {"utf-8", "utf-16", "cp1252", "shift_jis"};
  const std::string_view path = kPaths.at(form % kPaths.size());
  Flags flags{.header = (choices & 1) == 0};
  if ((choices & 2) != 0) flags.key = "k";
  if ((choices & 4) != 0) flags.value = "2";
  if ((choices & 8) != 0) flags.encoding = kEncodings.at(choices >> 6U);

  const std::string whole = outcome(path, input, flags, input.size());
  const bool is_steady = whole == outcome(path, input, flags, 1) &&
                         pairs_of(path, input, flags, 1) == pairs_of(path, input, flags, 999);
  // Only the base64 of JSON can give bytes that are not UTF-8.
  const bool may_be_binary = path != "a.csv" && path != "a.tsv";
  if (!is_steady || (!may_be_binary && !is_utf8(whole))) std::abort();
  if ((choices & 16) != 0 && !input.starts_with("\x1F\x8B") &&
      whole != outcome(path, gzipped(input), flags)) {
    std::abort();
  }
}

}  // namespace
}  // namespace roost::files

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size < 2) return 0;
  roost::files::fuzz_import(data[0], data[1], {reinterpret_cast<const char*>(data) + 2, size - 2});
  return 0;
}
