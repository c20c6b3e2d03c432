#include "storage/error.h"

#include <fmt/format.h>

#include <cstdint>
#include <cstdio>
#include <cstdlib>

#include "storage/printable.h"

namespace roost::storage {
namespace {

constexpr std::size_t kMaxQuotedBytes = 80;

}  // namespace

std::string quote(std::string_view bytes) {
  std::string text = "\"";
  std::size_t at = 0;
  while (at < bytes.size() && at < kMaxQuotedBytes) {
    const std::size_t length = printable_length(bytes.substr(at));
    if (length == 0) {
      text += fmt::format("\\x{:02x}", static_cast<std::uint8_t>(bytes[at++]));
      continue;
    }
    if (bytes[at] == '"' || bytes[at] == '\\') text += '\\';
    text += bytes.substr(at, length);
    at += length;
  }
  return text + (at < bytes.size() ? fmt::format("\"... ({} bytes)", bytes.size()) : "\"");
}

void crash(std::string_view broken_promise, std::source_location where) {
  fmt::print(stderr, "{}:{}: broken invariant: {}\n", where.file_name(), where.line(),
             broken_promise);
  std::abort();
}

}  // namespace roost::storage
