#include "client/bench/reports/page.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <limits>
#include <stdexcept>
#include <system_error>

#include "client/bench/reports/plot.h"
#include "client/bench/reports/summary.h"
#include "client/cli/units.h"
#include "client/files/escape.h"

namespace roost::bench {
namespace {

constexpr std::string_view kPageStyle = R"(
:root { color-scheme: light dark; --page: #f6f5f2; --card: #fff; --rule: #e2e0da; --text: #1f2328;
  --quiet: #5f6670; --first: #1667c4; --second: #b85c00; --bad: #c0262d; }
@media (prefers-color-scheme: dark) {
  :root { --page: #131518; --card: #1c1f24; --rule: #31353c; --text: #e6e8eb;
    --quiet: #9ba3ae; --first: #62aaff; --second: #f0a44a; --bad: #ff7d7d; }
}
body { max-width: 940px; margin: 0 auto; padding: 20px 16px; background: var(--page);
  color: var(--text); font: 14px/1.5 system-ui, sans-serif; overflow-wrap: anywhere; }
h1 { margin: 0; font-size: 22px; }
h2 { margin: 0 auto 0 0; font-size: 15px; }
dl, figure, .notice { margin: 12px 0; padding: 12px 16px; border: 1px solid var(--rule);
  border-radius: 8px; background: var(--card); }
dl { display: grid; grid-template-columns: max-content 1fr; gap: 2px 24px; }
dt, .quiet { color: var(--quiet); }
dd { margin: 0; }
.notice { border-left: 4px solid var(--bad); }
figure { overflow-x: auto; }
figcaption { display: flex; flex-wrap: wrap; gap: 0 16px; }
figcaption span::before { content: "\2014\a0"; font-weight: bold; }
svg { display: block; min-width: 640px; margin-top: 6px; }
text { fill: var(--quiet); font-size: 12px; }
.grid { stroke: var(--rule); }
.line { fill: none; stroke: currentcolor; stroke-width: 1.75; stroke-linecap: round;
  stroke-linejoin: round; }
.first { color: var(--first); }
.second { color: var(--second); }
.bad { color: var(--bad); }
)";

std::string as_html(std::string_view text) {
  std::string html;
  for (const char c : files::printable(text)) {
    const bool special = std::string_view("<>&\"'").find(c) != std::string_view::npos;
    html += special ? fmt::format("&#{};", int{c}) : std::string(1, c);
  }
  return html;
}

double in_seconds(std::chrono::duration<double> time) { return time.count(); }

Axis time_axis(const Measurement& measurement) {
  return Axis::linear(measurement.seconds(), /*exact=*/true,
                      [](double seconds) { return fmt::format("{:g} s", seconds); });
}

Axis latency_axis(const Histogram& latencies) {
  const auto bound = [&](double percent) {
    return std::max(1e-6, in_seconds(latencies.percentile(percent)));
  };
  return Axis::logarithmic(bound(0), bound(100), [](double seconds) {
    return format_latency(std::chrono::duration<double>(seconds));
  });
}

// One point for each slice. `height` is given the slice and the seconds that it covers.
std::vector<Point> over_time(const Measurement& measurement, auto height) {
  const double width = in_seconds(measurement.timeline.width());
  std::vector<Point> points;
  for (const Histogram& slice : measurement.timeline.slices()) {
    const double start = width * static_cast<double>(points.size());
    const double covered = std::min(width, measurement.seconds() - start);
    points.push_back({start + covered / 2, height(slice, covered)});
  }
  return points;
}

std::string throughput_plot(const Settings& settings, const Measurement& measurement) {
  // The last slice may be a sliver, whose rate means nothing.
  const double shortest =
      std::min(in_seconds(measurement.timeline.width()), measurement.seconds()) / 2;
  double most = settings.plan.rate.value_or(0);
  const auto rate_of = [&](const Histogram& slice, double seconds) {
    if (seconds < shortest) return std::numeric_limits<double>::quiet_NaN();
    const double rate = static_cast<double>(slice.count()) / seconds;
    most = std::max(most, rate);
    return rate;
  };
  std::vector<Series> series;
  if (const auto rate = settings.plan.rate) {
    series.push_back({"due", "quiet", {{0, *rate}, {measurement.seconds(), *rate}}});
  }
  series.push_back({"answered", "first", over_time(measurement, rate_of)});
  return draw_plot("Operations per second", time_axis(measurement),
                   Axis::linear(most, /*exact=*/false, format_rate), series);
}

std::string latency_plot(const Measurement& measurement) {
  const auto line = [&](double percent) {
    return over_time(measurement, [&](const Histogram& slice, double /*seconds*/) {
      return slice.count() > 0 ? in_seconds(slice.percentile(percent))
                               : std::numeric_limits<double>::quiet_NaN();
    });
  };
  const std::vector<Series> series{
      {"max", "bad", line(100)}, {"p99", "second", line(99)}, {"p50", "first", line(50)}};
  return draw_plot("Latency over time", time_axis(measurement),
                   latency_axis(measurement.latencies()), series);
}

// Across, it counts nines: 90% is at 1, and 99% at 2.
std::string percentile_plot(const Histogram& latencies) {
  const auto percent_at = [](double nines) { return 100 - 100 * std::pow(10, -nines); };
  const int most = std::clamp(static_cast<int>(std::ceil(std::log10(latencies.count()))), 1, 6);
  Axis x{.high = static_cast<double>(most),
         .label = [&](double nines) { return fmt::format("{:g}%", percent_at(nines)); }};
  for (int nines = 0; nines <= most; ++nines) x.ticks.push_back(nines);

  constexpr int kPoints = 240;
  Series series{"latency", "first"};
  for (int i = 0; i <= kPoints; ++i) {
    const double nines = x.high * i / kPoints;
    series.points.push_back({nines, in_seconds(latencies.percentile(percent_at(nines)))});
  }
  return draw_plot("Latency by percentile", x, latency_axis(latencies), {&series, 1});
}

std::string page_body(const Settings& settings, const Measurement& measurement) {
  std::vector<std::string> notices = warnings(settings, measurement);
  if (measurement.tally.errors > 0) notices.push_back(measurement.tally.first_error);
  if (measurement.tally.faults() > 0) notices.emplace_back("not every answer was right.");
  std::string html;
  for (const std::string& notice : notices) {
    html += fmt::format("<p class=\"notice\">Warning: {}</p>\n", as_html(notice));
  }

  const auto now = floor<std::chrono::milliseconds>(std::chrono::system_clock::now());
  std::vector<Fact> all = facts(settings, measurement);
  all.push_back({"server", settings.client.server});
  all.push_back({"ended", cli::format_time(now)});
  html += "<dl>\n";
  for (const auto& [label, text] : all) {
    html += fmt::format("<dt>{}</dt><dd>{}</dd>\n", label, as_html(text));
  }
  return html + "</dl>\n" + throughput_plot(settings, measurement) + latency_plot(measurement) +
         percentile_plot(measurement.latencies());
}

std::string cannot_write(const std::string& file, int error) {
  return fmt::format("--report: cannot write {}: {}", file, std::generic_category().message(error));
}

}  // namespace

void check_page_is_writable(const std::string& file) {
  std::error_code ignored;
  if (std::filesystem::is_directory(file, ignored)) {
    throw std::invalid_argument(cannot_write(file, EISDIR));
  }
  const std::filesystem::path folder = std::filesystem::path(file).parent_path() / ".";
  if (access(file.c_str(), W_OK) != 0 && (errno != ENOENT || access(folder.c_str(), W_OK) != 0)) {
    throw std::invalid_argument(cannot_write(file, errno));
  }
}

void write_page(const Settings& settings, const Measurement& measurement) {
  const std::string page = fmt::format(
      R"(<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>roost-bench: {0}</title>
<style>{1}</style>
<h1>roost-bench: {0}</h1>
{2}<p class="quiet">Latency counts from when an operation was {3}. A point in time covers {4}.
Made by roost-bench {5}.</p>
</html>
)",
      settings.workload.name, kPageStyle, page_body(settings, measurement),
      settings.plan.rate ? "due" : "sent", format_latency(measurement.timeline.width()),
      ROOST_VERSION);
  std::ofstream file(settings.report_file, std::ios::binary);
  file << page;
  file.close();
  if (!file) throw std::runtime_error(cannot_write(settings.report_file, errno));
}

}  // namespace roost::bench
