#include "client/cli/units.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <optional>

#include "client/cli/failure.h"
#include "client/files/escape.h"

namespace roost::cli {
namespace {

using namespace std::chrono_literals;
using std::chrono::milliseconds;

struct Unit {
  std::string_view name;
  milliseconds length;
};

constexpr std::array kUnits = {Unit{"d", 24h}, Unit{"h", 1h}, Unit{"m", 1min}, Unit{"s", 1s},
                               Unit{"ms", 1ms}};

// Well within what a double holds exactly, and far from overflowing a time.
constexpr milliseconds kLongestDuration = std::chrono::years(1000);

template <typename Number>
std::optional<Number> to_number(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  Number number{};
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc() || stop != text.data() + text.size()) return std::nullopt;
  return number;
}

// Removes and returns the first `size` bytes, or all if there are fewer.
std::string_view take(std::string_view& text, std::size_t size) {
  const std::string_view taken = text.substr(0, size);
  text.remove_prefix(taken.size());
  return taken;
}

[[noreturn]] void refuse(std::string_view argument, std::string_view wanted,
                         std::string_view text) {
  throw UsageError(fmt::format("{} takes {}, not {}.", argument, wanted, files::in_quotes(text)));
}

}  // namespace

std::int64_t parse_integer(std::string_view argument, std::string_view text) {
  const auto number = to_number<std::int64_t>(text);
  if (!number) refuse(argument, "a whole number that fits in 64 bits", text);
  return *number;
}

std::uint64_t parse_unsigned(std::string_view argument, std::string_view text) {
  const auto number = to_number<std::uint64_t>(text);
  if (!number) refuse(argument, "a whole number, 0 or more, that fits in 64 bits", text);
  return *number;
}

double parse_real(std::string_view argument, std::string_view text) {
  const auto number = to_number<double>(text);
  if (!number || !std::isfinite(*number)) refuse(argument, "a number such as 0.8", text);
  return *number;
}

milliseconds parse_duration(std::string_view argument, std::string_view text) {
  constexpr std::string_view kDigits = "0123456789.";
  std::chrono::duration<double, std::milli> sum{};
  std::string_view rest = text;
  do {
    const auto number = to_number<double>(take(rest, rest.find_first_not_of(kDigits)));
    const std::string_view name = take(rest, rest.find_first_of(kDigits));
    const auto* const unit = std::ranges::find(kUnits, name, &Unit::name);
    if (!number || unit == kUnits.end()) {
      refuse(argument, "a duration with a unit, such as 250ms, 30s, 5m, 1h30m or 7d", text);
    }
    sum += *number * unit->length;
  } while (!rest.empty());

  if (sum < 1ms || sum > kLongestDuration) refuse(argument, "from 1ms to 1000 years", text);
  return std::chrono::round<milliseconds>(sum);
}

std::string format_duration(milliseconds duration) {
  if (duration < 1s) return fmt::format("{}ms", duration.count());
  std::string text;
  for (const Unit& unit : kUnits) {
    if (unit.length < 1min || duration < unit.length) continue;
    text += fmt::format("{}{}", duration / unit.length, unit.name);
    duration %= unit.length;
  }
  if (duration > 0ms) text += fmt::format("{:g}s", std::chrono::duration<double>(duration).count());
  return text;
}

std::string format_time(std::chrono::sys_time<milliseconds> time) {
  const auto day = floor<std::chrono::days>(time);
  const std::chrono::year_month_day date(day);
  const std::chrono::hh_mm_ss clock(time - day);
  return fmt::format("{:04}-{:02}-{:02} {:02}:{:02}:{:02} UTC", static_cast<int>(date.year()),
                     static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()),
                     clock.hours().count(), clock.minutes().count(), clock.seconds().count());
}

std::string format_count(std::uint64_t count) {
  std::string text = std::to_string(count);
  for (std::size_t end = text.size(); end > 3; end -= 3) text.insert(end - 3, ",");
  return text;
}

std::string format_count(std::uint64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", format_count(count), noun, count == 1 ? "" : "s");
}

std::string format_bytes(std::uint64_t bytes) {
  if (bytes < 1024) return fmt::format("{} B", bytes);
  auto size = static_cast<double>(bytes) / 1024;
  std::string_view prefixes = "KMGTPE";
  while (size >= 1023.95) {  // Anything larger would be rounded to 1024.0.
    size /= 1024;
    prefixes.remove_prefix(1);
  }
  return fmt::format("{:.1f} {}iB", size, prefixes.front());
}

}  // namespace roost::cli
