#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <string_view>

// Numbers as people write and read them. A parser throws a UsageError that names `argument`.
namespace roost::cli {

std::int64_t parse_integer(std::string_view argument, std::string_view text);
std::uint64_t parse_unsigned(std::string_view argument, std::string_view text);
double parse_real(std::string_view argument, std::string_view text);

// One or more numbers, each with a unit of ms, s, m, h or d: "250ms", "1.5s", "1h30m". The sum is
// at least a millisecond.
std::chrono::milliseconds parse_duration(std::string_view argument, std::string_view text);

// Exact, and in a form that parse_duration takes: "1h29m59.998s".
std::string format_duration(std::chrono::milliseconds duration);

// "2026-03-01 14:05:09 UTC".
std::string format_time(std::chrono::sys_time<std::chrono::milliseconds> time);

// "1,234,567".
std::string format_count(std::uint64_t count);

// "1 row", "1,234 rows".
std::string format_count(std::uint64_t count, std::string_view noun);

// "512 B", "1.5 MiB".
std::string format_bytes(std::uint64_t bytes);

}  // namespace roost::cli
