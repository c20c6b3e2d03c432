#include "server/rpc/http2/heading.h"

#include <fmt/format.h>

#include <array>
#include <charconv>
#include <cstdint>

namespace roost::server::http2 {
namespace {

// Both are longer than any that is valid, so one that is cut short stays invalid.
constexpr std::size_t kMostKeptOfPath = 256;
constexpr std::size_t kMostKeptOfAuthorization = 2048;

// A number and a unit. One that is malformed, or longer than a year, counts as none.
std::optional<std::chrono::nanoseconds> read_timeout(std::string_view text) {
  using namespace std::chrono_literals;
  constexpr std::string_view kLetters = "numSMH";
  constexpr std::array<std::chrono::nanoseconds, 6> kUnits{1ns, 1us, 1ms, 1s, 1min, 1h};
  if (text.empty() || kLetters.find(text.back()) == std::string_view::npos) return std::nullopt;
  const std::chrono::nanoseconds unit = kUnits.at(kLetters.find(text.back()));
  text.remove_suffix(1);
  std::uint32_t count = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), count);
  if (error != std::errc() || end != text.end() || count > std::chrono::years(1) / unit) {
    return std::nullopt;
  }
  return count * unit;
}

bool names_grpc(std::string_view content_type) {
  constexpr std::string_view kType = "application/grpc";
  if (!content_type.starts_with(kType)) return false;
  content_type.remove_prefix(kType.size());
  return content_type.empty() || content_type.front() == '+' || content_type.front() == ';';
}

}  // namespace

void Heading::add(std::string_view name, std::string_view value) {
  if (name == ":path") {
    path = value.substr(0, kMostKeptOfPath);
  } else if (name == ":method") {
    is_post = value == "POST";
  } else if (name == "content-type") {
    is_grpc = names_grpc(value);
  } else if (name == "grpc-timeout") {
    timeout = read_timeout(value);
  } else if (name == "authorization") {
    authorization = value.substr(0, kMostKeptOfAuthorization);
  }
}

std::string percent_encoded(std::string_view message) {
  std::string encoded;
  for (const char& each : message) {
    // HTTP/2 allows no space at either end of a value.
    const bool is_inside = &each != &message.front() && &each != &message.back();
    if ((each > ' ' && each <= '~' && each != '%') || (each == ' ' && is_inside)) {
      encoded += each;
    } else {
      encoded += fmt::format("%{:02X}", static_cast<unsigned char>(each));
    }
  }
  return encoded;
}

}  // namespace roost::server::http2
