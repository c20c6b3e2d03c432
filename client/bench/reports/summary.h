// A measurement in words and numbers.
#pragma once

#include <chrono>
#include <string>
#include <string_view>
#include <vector>

#include "client/bench/driver/driver.h"
#include "client/bench/driver/measurement.h"
#include "client/bench/settings.h"

namespace roost::bench {

// To three digits: "87.5 us", "1.25 ms", "12 s".
std::string format_latency(std::chrono::duration<double> latency);
// "1,250,000", or "0.25".
std::string format_rate(double rate);

struct Fact {
  std::string_view label;
  std::string text;
};

// The settings and the results, for people.
std::vector<Fact> facts(const Settings& settings, const Measurement& measurement);
// Reasons not to take the figures at face value.
std::vector<std::string> warnings(const Settings& settings, const Measurement& measurement);

// One fact on each line.
std::string text_report(const Settings& settings, const Measurement& measurement);
// One object on one line.
std::string json_report(const Settings& settings, const Measurement& measurement);

std::string progress_text(std::string_view activity, const Plan& plan, const Glance& glance);

}  // namespace roost::bench
